import cluster from 'node:cluster';
import { dirname } from 'node:path';
import type { Host } from '../host/api';
import { runMain } from './main-file';
import { stopOnSignals, stopperOf } from './shutdown';

/** `ss-angular start`. */
export async function start(file: string, args: string[]): Promise<void> {
  // Before the host is loaded, which takes the working folder as its root.
  process.chdir(dirname(file));
  require('../register');
  const ss = require('../socketstream') as Host;
  stopOnSignals(stopperOf(ss));
  if (cluster.isPrimary)
    cluster.setupPrimary({ exec: process.argv[1], args: ['start', file, '--', ...args] });
  await runMain(file, args);
}
