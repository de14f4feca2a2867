import type { App } from '../contract';
import { printable } from './errors';
import { pathFrom } from './path';

const given = new Set<string>();
/** The log of each app by its root, latest last. */
const logs = new Map<string, App['log']>();

/** Node and compilers read an app's files on its behalf, and cannot be handed its log. */
export function sendNoticesTo({ root, log }: App): void {
  logs.delete(root);
  logs.set(root, log);
}

/** Warns of something about a file, once however often the file is read. `text` follows the file's name. */
export function notice(file: string, text: string): void {
  if (given.has(file + text)) return;
  given.add(file + text);
  const readers = [...logs].map(([root, log]) => ({ log, name: pathFrom(root, file) }));
  const reader = readers.findLast(({ name }) => !name.startsWith('../')) ?? readers.at(-1);
  const name = reader?.name ?? pathFrom('.', file);
  (reader?.log ?? console).warn(printable(`${name} ${text}`));
}
