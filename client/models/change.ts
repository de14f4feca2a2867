import { isolated } from '../../protocol/error';
import { encode, type Json } from '../../protocol/json';
import type { RowKey } from '../../protocol/models';
import { idOf } from './rows';

export type Change = (value: Json) => unknown;

/**
 * What an app's `change` makes of `value`, or `value` if it fails. It works on a copy, so it can spoil nothing,
 * and afterwards each part that it left alone is the same object as before.
 */
export function applyChange(value: Json, change: Change, key: RowKey | undefined): Json {
  const parts = new Map<string, unknown>();
  let idsRepeat = false;

  function withoutRepeats(rows: unknown[]): unknown[] {
    const ids = new Set<unknown>();
    return rows.filter((row, index) => ids.size < ids.add(idOf(row, key) ?? index).size);
  }

  function remember(part: unknown): void {
    if (typeof part !== 'object' || !part) return;
    parts.set(JSON.stringify(part), part);
    idsRepeat ||= Array.isArray(part) && withoutRepeats(part).length < part.length;
    Object.values(part).forEach(remember);
  }

  function reuse(_name: string, part: unknown): unknown {
    // The server may have sent the guessed row already.
    if (Array.isArray(part) && !idsRepeat) part = withoutRepeats(part);
    return (typeof part === 'object' && parts.get(JSON.stringify(part))) || part;
  }

  isolated(() => {
    const changed = change(JSON.parse(JSON.stringify(value)));
    // `push` and `unshift` give a length.
    const isLength = Array.isArray(value) && typeof changed === 'number';
    if (changed === undefined || isLength || changed instanceof Promise)
      throw new TypeError('The function of link.edit must return the new value');
    remember(value);
    value = JSON.parse(encode(changed), reuse);
  });
  return value;
}
