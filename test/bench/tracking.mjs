import assert from 'node:assert/strict';
import rfc6902 from 'rfc6902';
import { product } from './product.mjs';

const { finish } = product('#server/patch/job');
const { Tracker } = product('#server/patch/tracker');

/** Sets up one update, and returns the work to time, which gives the text that a channel would send. */
export function ours({ before, after }) {
  const tracker = new Tracker();
  finish(tracker.update(before));
  return () => {
    const update = finish(tracker.update(after));
    return update ? (update.patch ?? finish(tracker.json())) : '';
  };
}

export function check(input) {
  const text = ours(input)();
  const expected = JSON.stringify(input.after);
  if (text === expected) return;
  const copy = structuredClone(input.before);
  if (text) assert.deepEqual(rfc6902.applyPatch(copy, JSON.parse(text)).filter(Boolean), []);
  assert.ok(JSON.stringify(copy) === expected, 'our patch gives the wrong value');
}
