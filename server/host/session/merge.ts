import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../../protocol/json';

/** `list` less one match for each of `items`. */
function without(list: unknown[], items: unknown[]): unknown[] {
  const counts = new Map<string, number>();
  for (const item of items) counts.set(JSON.stringify(item), (counts.get(JSON.stringify(item)) ?? 0) + 1);
  return list.filter((item) => {
    const count = counts.get(JSON.stringify(item)) ?? 0;
    counts.set(JSON.stringify(item), count - 1);
    return count <= 0;
  });
}

const memberOf = (object: Record<string, unknown>, key: string): unknown =>
  Object.hasOwn(object, key) ? object[key] : undefined;

/**
 * Makes in `theirs` the changes that turned `base` into `mine`. Objects merge by member and lists by what was
 * added and removed; where both sides changed one value, mine wins. Undefined is an absent value.
 */
export function merge(base: unknown, mine: unknown, theirs: unknown): unknown {
  if (isDeepStrictEqual(base, mine)) return theirs;
  if (isDeepStrictEqual(base, theirs) || isDeepStrictEqual(mine, theirs)) return mine;
  if (Array.isArray(mine) && (Array.isArray(theirs) || theirs === undefined)) {
    const before = Array.isArray(base) ? base : [];
    return [...without(theirs ?? [], without(before, mine)), ...without(mine, before)];
  }
  if (isObject(mine) && (isObject(theirs) || theirs === undefined)) {
    const [before, other] = [isObject(base) ? base : {}, theirs ?? {}];
    const keys = new Set([...Object.keys(other), ...Object.keys(mine)]);
    const merged = [...keys].map((key) => [
      key,
      merge(memberOf(before, key), memberOf(mine, key), memberOf(other, key)),
    ]);
    return Object.fromEntries(merged.filter(([, value]) => value !== undefined));
  }
  return mine;
}
