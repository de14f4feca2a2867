// SocketStream's formatters have no way to report an error, and read their files themselves. The published
// ones print the cause and then throw something else, call back with nothing, or throw from a later tick.

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { sep } from 'node:path';
import { decodeSource } from '../../app/source';
import type { FormatOptions, Formatter } from './formatters';

const PATIENCE = 30_000;

/** One runs at a time, since each borrows `console.log` and `fs`. */
let queue: Promise<unknown> = Promise.resolve();

export function runFormatter(formatter: Formatter, file: string, options: FormatOptions): Promise<string> {
  const output = queue.then(() => run(formatter, file, options));
  queue = output.catch(() => {});
  return output;
}

async function run(formatter: Formatter, file: string, options: FormatOptions): Promise<string> {
  const name = `The ${formatter.name ?? formatter.extensions[0]} formatter`;
  // Nothing but a domain catches what another's callback throws, short of catching the whole process's.
  const domain = (require('node:domain') as typeof import('node:domain')).create();
  const isFormatting = () => Reflect.get(process, 'domain') === domain;
  let printed: unknown;
  let timer: NodeJS.Timeout | undefined;
  const restores = [overhear(isFormatting, (error) => (printed ??= error)), readAnyEncoding(isFormatting)];
  try {
    const output = await new Promise<unknown>((resolve, reject) => {
      timer = setTimeout(() => reject(`${name} did not call back in ${PATIENCE / 1000} s`), PATIENCE).unref();
      domain.on('error', reject).run(() => {
        // ss-coffee calls back with its error's text and then throws, so a throw must come first.
        const done = (output: string) => queueMicrotask(() => resolve(output));
        try {
          Promise.resolve(formatter.compile(file.split(sep).join('/'), options, done)).catch(reject);
        } catch (error) {
          reject(error);
        }
      });
    });
    if (typeof output === 'string' || Buffer.isBuffer(output)) return String(output);
    throw output || `${name} gave no output`;
  } catch (error) {
    throw printed ?? error;
  } finally {
    clearTimeout(timer);
    restores.forEach((restore) => restore());
  }
}

function overhear(isFormatting: () => boolean, onError: (error: unknown) => void): () => void {
  const { log } = console;
  console.log = (...parts: unknown[]) => {
    const error = parts.find((part) => typeof Object(part).message === 'string');
    if (error && isFormatting()) onError(error);
    else log(...parts);
  };
  return () => (console.log = log);
}

/** What a formatter reads as UTF-8, imports included, it gets as `readSource` would give it. */
function readAnyEncoding(isFormatting: () => boolean): () => void {
  const { readFile, readFileSync } = fs;
  const wantsText = (options: unknown) =>
    isFormatting() && /^utf-?8$/i.test(Object(options).encoding ?? String(options));
  replaceInFs({
    readFileSync: (...args: Parameters<typeof readFileSync>) =>
      wantsText(args[1]) ? decodeSource(readFileSync(args[0]), String(args[0])) : readFileSync(...args),
    readFile(path: string, ...rest: unknown[]) {
      if (!wantsText(rest[0])) return Reflect.apply(readFile, fs, [path, ...rest]);
      const done = rest[1] as (error: unknown, text?: string) => void;
      readFile(path, (error, bytes) => (error ? done(error) : done(null, decodeSource(bytes, String(path)))));
    },
  });
  return () => replaceInFs({ readFile, readFileSync });
}

function replaceInFs(functions: object): void {
  Object.assign(fs, functions);
  syncBuiltinESMExports();
}
