export type Json = null | boolean | number | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** `JSON.stringify` for what an app sends: it leaves out the marks that `ng-repeat` puts on rows. */
export function encode(value: unknown): string {
  return JSON.stringify(value, (key, member: unknown) => (key === '$$hashKey' ? undefined : member));
}

/** One text for all wheres that differ only in key order. An absent where is the empty string. */
export function canonical(where: unknown): string {
  const sorted = (_key: string, member: unknown): unknown =>
    isObject(member)
      ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1)))
      : member;
  const text: string | undefined = encode(where);
  return text === undefined ? '' : JSON.stringify(JSON.parse(text), sorted);
}

/** Measured on the text, so that nothing recursive ever meets the parsed value. */
export function nestsDeeperThan(json: string, limit: number): boolean {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < json.length; i++) {
    const char = json[i];
    if (inString) {
      if (char === '\\') i++;
      else if (char === '"') inString = false;
    } else if (char === '"') inString = true;
    else if (char === ']' || char === '}') depth--;
    else if ((char === '[' || char === '{') && ++depth > limit) return true;
  }
  return false;
}

export function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}
