import { isObject } from '../../protocol/json';
import type { RowKey } from '../../protocol/models';

export const own = (object: Record<string, unknown>, name: string): unknown =>
  Object.hasOwn(object, name) ? object[name] : undefined;

/** What tells a row from others, as text: the model's key, else `id` or `_id`. */
export function idOf(row: unknown, key: RowKey = 'id'): string | undefined {
  if (!isObject(row)) return undefined;
  let id: unknown;
  if (typeof key === 'string') id = own(row, key);
  else if (key.every((name) => Object.hasOwn(row, name))) id = key.map((name) => row[name]);
  return JSON.stringify(id ?? row.id ?? row._id ?? undefined);
}
