// Only for SocketStream's formatters, such as ss-less, which print their errors and read their files themselves.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { decodeSource } from '../../app/source';

/** They print an error, and then throw another. */
export function overhear(isFormatting: () => boolean, onError: (error: unknown) => void): () => void {
  const { log } = console;
  console.log = (...parts: unknown[]) => {
    const error = parts.find((part) => typeof Object(part).message === 'string');
    if (error && isFormatting()) onError(error);
    else log(...parts);
  };
  return () => (console.log = log);
}

/** What a formatter reads as UTF-8, imports included, it gets as `readSource` would give it. */
export function readAnyEncoding(isFormatting: () => boolean): () => void {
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
