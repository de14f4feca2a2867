import { fingerprint } from '#protocol/fingerprint';
import { advance, finish } from '#server/patch/job';
import { Tracker } from '#server/patch/tracker';
import { dictionaryPair, hardPair, pair } from '../../bench/workloads.mjs';

const SLICE_BYTES = 16 << 10;

/** Runs a job, and returns its result and how many slices it took. */
function sliced(job) {
  for (let slices = 1; ; slices++) {
    const { done, value } = advance(job, SLICE_BYTES);
    if (done) return { value, slices };
  }
}

function holding(value, options) {
  const tracker = new Tracker(options);
  finish(tracker.update(value));
  return tracker;
}

describe('Work on a big value', () => {
  const inputs = {
    'rows that are sorted again': () => pair(2000, 'sort again'),
    'rows that are all new': () => pair(2000, 'all new rows'),
    'rows without ids': () => hardPair(2000, 'no ids, shuffled'),
    'a list of strings': () => hardPair(20_000, 'strings'),
    'a dictionary': () => dictionaryPair(2000),
  };

  for (const [name, input] of Object.entries(inputs)) {
    it(`pauses all along ${name}, and gives what it gives in one piece`, () => {
      const { before, after } = input();
      const json = JSON.stringify(after);
      const [base, whole, tracker] = [holding(before), holding(before), holding(before, { eagerBytes: -1 })];
      const change = finish(whole.update(after));
      const expected = [
        [tracker.update(after), change],
        [tracker.json(), json],
        [tracker.fingerprint(), fingerprint(json)],
      ];
      for (const [job, result] of expected) {
        const { value, slices } = sliced(job);
        expect(value).toEqual(result);
        expect(slices).toBeGreaterThan(json.length / SLICE_BYTES / 3);
      }
      const recipe = sliced(tracker.recipeFrom(base));
      expect(recipe.value).toBe(finish(whole.recipeFrom(base)));
      expect(recipe.slices).toBeGreaterThan(json.length / SLICE_BYTES / 3);
    });
  }

  it('still tells of what JSON leaves out, and where', () => {
    const onLoss = jasmine.createSpy();
    holding({ rows: [{}, { tags: new Set() }] }, { eagerBytes: -1, onLoss });
    expect(onLoss).toHaveBeenCalledOnceWith('a Set', ['rows', 1, 'tags']);
  });
});
