// A parameter and a logged value can be equal in SQL and differ as text: 1.0 and 1.00, citext, padded char, two
// time zones. So a read is pinned only on the types here, and only to a value whose logged text is certain.

export type Kind = 'integer' | 'text' | 'uuid';

const KINDS = new Map<string, Kind>([
  ['smallint', 'integer'],
  ['integer', 'integer'],
  ['bigint', 'integer'],
  ['text', 'text'],
  ['character varying', 'text'],
  ['uuid', 'uuid'],
]);

export const kindOf = (type: string): Kind | undefined => KINDS.get(type);

/** The text by which the log would show a value that equals this one, or nothing if that is not certain. */
export function loggedText(kind: Kind, value: unknown): string | undefined {
  // It equals no row, so any text will do.
  if (value === null || value === undefined) return 'null';
  if (!['string', 'number', 'bigint'].includes(typeof value)) return undefined;
  const text = String(value);
  switch (kind) {
    case 'integer':
      return /^[+-]?\d+$/.test(text) ? String(BigInt(text)) : undefined;
    case 'uuid':
      return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text.toLowerCase() : undefined;
    case 'text':
      // Half of a surrogate pair is sent as a replacement character.
      return Buffer.from(text).toString();
  }
}
