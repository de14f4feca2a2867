import { relative, sep } from 'node:path';

/** Node starts the stack with the place, and so does our compiler. */
const PLACED = /^(?<file>.+):(?<line>\d+)\n[^]*?^SyntaxError: (?<cause>.*)/m;

/** `server/model/orders.ts:3: Unexpected token`, if this error says that a source file does not parse. */
export function syntaxErrorOf(error: unknown, root: string): string | undefined {
  const found = error instanceof SyntaxError ? PLACED.exec(error.stack ?? '') : undefined;
  if (found?.index !== 0) return undefined;
  const { file, line, cause } = found.groups!;
  return `${relative(root, file).replaceAll(sep, '/')}:${line}: ${cause.replace(/\s+/g, ' ')}`;
}
