/** Fields and their values, such as `{ customer: 5 }`. A list stands for any one of its items. */
export type Values = Readonly<Record<string, unknown>>;

/** The fields that can be compared, each with its values as text, so that `5` and `'5'` are the same. */
export type Pins = ReadonlyMap<string, readonly string[]>;

/** Nothing for what is not one value, such as `{ $gt: 5 }`. An ObjectId, with a text of its own, is one. */
function textOf(value: unknown): string | undefined {
  if (value instanceof Date) return value.toJSON();
  if (value === undefined || value instanceof RegExp || Array.isArray(value)) return undefined;
  if (typeof value !== 'object' || value === null) return String(value);
  const hasText = typeof value.toString === 'function' && value.toString !== Object.prototype.toString;
  return hasText ? value.toString() : undefined;
}

/** A field that cannot be compared is left out, which can only wake more channels. */
export function pinsOf(values: Values | null | undefined): Pins {
  const pins = new Map<string, string[]>();
  for (const [field, value] of Object.entries(values ?? {})) {
    const texts = (Array.isArray(value) ? value : [value]).map(textOf);
    if (texts.length > 0 && texts.every((text) => typeof text === 'string')) pins.set(field, texts);
  }
  return pins;
}

/** Whether no field rules out that they mean the same row. */
export function overlap(read: Pins, change: Pins): boolean {
  for (const [field, texts] of read) {
    if (change.get(field)?.some((text) => texts.includes(text)) === false) return false;
  }
  return true;
}
