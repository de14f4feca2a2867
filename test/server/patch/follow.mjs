import assert from 'node:assert/strict';
import rfc6902 from 'rfc6902';
import { applyPatch } from '#protocol/patch';
import { advance, finish } from '#server/patch/job';
import { Tracker } from '#server/patch/tracker';

const EAGER_BYTES = [-1, 0, 50, 500, 1500];

/** Runs a job with a pause wherever it can have one. */
export function inSlices(job) {
  for (;;) {
    const { done, value } = advance(job, 0);
    if (done) return value;
  }
}

/**
 * Gives each result to one tracker, and throws unless a client would stay in step, under our applier and under
 * rfc6902's. Returns what was sent for the last result: operations, 'whole' or 'nothing'.
 */
export function follow(results, options) {
  const sent = followOne(results, options, finish);
  // The same is sent when some of each result goes by way of the tape, and all is done in slices.
  const eagerBytes = EAGER_BYTES[JSON.stringify(results[0]).length % EAGER_BYTES.length];
  assert.deepEqual(followOne(results, { ...options, eagerBytes }, inSlices), sent);
  return sent;
}

function followOne(results, options, run) {
  const tracker = new Tracker(options);
  let last;
  let sent;
  for (const result of results) {
    const json = JSON.stringify(result);
    const update = run(tracker.update(result));
    assert.equal(run(tracker.json()), json);
    assert.equal(tracker.bytes, Buffer.byteLength(json));
    assert.equal(update === undefined, json === last);
    sent = update ? 'whole' : 'nothing';
    if (update?.patch !== undefined) {
      assert.ok(Buffer.byteLength(update.patch) < tracker.bytes, 'the patch is smaller than the value');
      sent = JSON.parse(update.patch);
      const theirs = JSON.parse(last);
      assert.deepEqual(rfc6902.applyPatch(theirs, sent).filter(Boolean), []);
      assert.equal(JSON.stringify(theirs), json);
      assert.equal(JSON.stringify(applyPatch(JSON.parse(last), sent)), json);
    }
    last = json;
  }
  return sent;
}
