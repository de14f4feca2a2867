import { relative, sep } from 'node:path';
import { messageOf } from './errors';

/** jiti ends its message with the place, and Node starts its stack with it. */
const FROM_JITI = /^(?:\w*Error|Transform): (?<cause>[^]*?)\s*\n\s*(?<file>.+):(?<line>\d+):\d+$/;
const FROM_NODE = /^(?<file>.+):(?<line>\d+)\n[^]*?^SyntaxError: (?<cause>.*)/m;

/** `server/model/orders.ts:3: Unexpected token`, if this error says that a source file does not parse. */
export function syntaxErrorOf(error: unknown, root: string): string | undefined {
  const found =
    error instanceof SyntaxError ? FROM_NODE.exec(error.stack ?? '') : FROM_JITI.exec(messageOf(error));
  if (found?.index !== 0) return undefined;
  const { file, line, cause } = found.groups!;
  return `${relative(root, file).replaceAll(sep, '/')}:${line}: ${cause.replace(/\s+/g, ' ')}`;
}
