// A formatter may fail in any way: throw, reject, call back with nothing, or throw from a later tick.

import { sep } from 'node:path';
import { overhear, readAnyEncoding } from '../old-apps/published-formatters';
import type { FormatOptions, Formatter } from './formatter';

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
