import { relative, sep } from 'node:path';
import type { App } from '../contract';
import { printable } from './errors';

const given = new Set<string>();
let reader: Pick<App, 'root' | 'log'> | undefined;

/** Node and compilers read an app's files on its behalf, and cannot be handed its log. */
export function sendNoticesTo({ root, log }: App): void {
  reader = { root, log };
}

/** Warns of something about a file, once however often the file is read. `text` follows the file's name. */
export function notice(file: string, text: string): void {
  if (given.has(file + text)) return;
  given.add(file + text);
  const name = relative(reader?.root ?? '.', file).replaceAll(sep, '/');
  (reader?.log ?? console).warn(printable(`${name} ${text}`));
}
