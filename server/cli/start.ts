import cluster from 'node:cluster';
import type { Host } from '../host/api';
import { runMain } from './main-file';
import { stopOnSignals, stopperOf } from './shutdown';

/** `ss-angular start`. */
export async function start(ss: Host, file: string, args: string[]): Promise<void> {
  stopOnSignals(stopperOf(ss));
  if (cluster.isPrimary)
    cluster.setupPrimary({ exec: process.argv[1], args: ['start', file, '--', ...args] });
  await runMain(file, args);
}
