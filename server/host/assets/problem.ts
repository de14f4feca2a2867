import { inspect, stripVTControlCharacters } from 'node:util';
import type { Message } from 'esbuild';
import { pathFrom } from '../../app/path';

/** A fault in one of the app's files. Its message names the file and the cause. */
export class Problem extends Error {
  constructor(root: string, file: string, cause: unknown) {
    super(`${pathFrom(root, file)}: ${stripVTControlCharacters(describe(cause))}`);
  }
}

function describe(cause: unknown): string {
  if (typeof cause === 'string') return cause;
  const { errors, message, line, location } = Object(cause) as {
    errors?: Message[];
    message?: unknown;
    line?: unknown;
    location?: { first_line?: number };
  };
  if (Array.isArray(errors) && errors[0]?.text) return errors.map(describeMessage).join('\n');
  if (typeof message !== 'string') return inspect(cause);
  // Less and CoffeeScript keep the line out of the message.
  const at = location?.first_line === undefined ? line : location.first_line + 1;
  return typeof at === 'number' ? `${message} (line ${at})` : message;
}

function describeMessage({ text, location }: Message): string {
  return location ? `${text} (line ${location.line})\n  ${location.lineText.slice(0, 200)}` : text;
}
