import { fileURLToPath } from 'node:url';
import { pathFrom } from './path';

/** Node starts the stack with the place, and so does our compiler. */
const PLACED = /^(?<file>.+):(?<line>\d+)\n[^]*?^SyntaxError: (?<cause>.*)/m;

/** Node starts the message with the file, and names no line. */
const IN_JSON = /^(?<file>.+?\.json): (?<cause>[^]*)/;

/** `server/model/orders.ts:3: Unexpected token`, if this error says that a source file does not parse. */
export function syntaxErrorOf(error: unknown, root: string): string | undefined {
  if (!(error instanceof SyntaxError)) return undefined;
  const found = IN_JSON.exec(error.message) ?? PLACED.exec(error.stack ?? '');
  if (found?.index !== 0) return undefined;
  const { file, line, cause } = found.groups!;
  // Node knows an ES module by its URL.
  const path = file.startsWith('file:') ? fileURLToPath(file) : file;
  const place = pathFrom(root, path) + (line ? `:${line}` : '');
  return `${place}: ${cause.replace(/\s+/g, ' ')}`;
}
