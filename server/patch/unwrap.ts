import { types } from 'node:util';
import { lostKind } from './loss';
import type { Key } from './path';

/** What `JSON.stringify` does to a value before it looks at the type: `toJSON`, then unboxing. */
export function unwrap(input: unknown, key: Key, reader: { lose(kind: string, key: Key): void }): unknown {
  const mayConvert = typeof input === 'object' || typeof input === 'function' || typeof input === 'bigint';
  if (!mayConvert || input === null) return input;
  const { toJSON } = input as { toJSON?: unknown };
  const value: unknown = typeof toJSON === 'function' ? toJSON.call(input, String(key)) : input;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value) || value.constructor === Object) return value;
  // Lists and plain objects have left by now, so they pay nothing for this.
  const kind = lostKind(value);
  if (kind) reader.lose(kind, key);
  if (types.isBoxedPrimitive(value)) {
    if (types.isNumberObject(value)) return Number(value);
    if (types.isStringObject(value)) return String(value);
    if (types.isBooleanObject(value)) return Boolean.prototype.valueOf.call(value);
    if (types.isBigIntObject(value)) return BigInt.prototype.valueOf.call(value);
  }
  const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => value is { rawJSON: string } };
  return isRawJSON?.(value) ? JSON.parse(value.rawJSON) : value;
}
