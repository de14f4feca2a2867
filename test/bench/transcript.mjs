import assert from 'node:assert/strict';
import rfc6902 from 'rfc6902';

/** The value that a run of `{ value }` and `{ patch }` messages leads to. */
export function applyUpdates(updates) {
  let value;
  for (const update of updates) {
    if ('value' in update) value = update.value;
    else assert.deepEqual(rfc6902.applyPatch(value, update.patch).filter(Boolean), []);
  }
  return value;
}
