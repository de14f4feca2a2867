import assert from 'node:assert/strict';
import rfc6902 from 'rfc6902';

/** The value that a run of `{ value }` and `{ patch }` messages leads to. Those of each channel `c` must agree. */
export function applyUpdates(updates) {
  const values = new Map();
  for (const update of updates) {
    if ('value' in update) values.set(update.c, update.value);
    else assert.deepEqual(rfc6902.applyPatch(values.get(update.c), update.patch).filter(Boolean), []);
  }
  const [first, ...others] = values.values();
  for (const other of others) assert.deepEqual(other, first);
  return first;
}
