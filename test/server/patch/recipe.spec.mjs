import fc from 'fast-check';
import { cook } from '#client/models/recipe';
import { Tracker } from '#server/patch/tracker';
import { inSlices } from './follow.mjs';

const note = 'x'.repeat(100);

/** What a client that has `before` makes of `after`, and the text that it is sent. */
function move(before, after) {
  const [base, tracker] = [new Tracker(), new Tracker()];
  inSlices(base.update(before));
  inSlices(tracker.update(after));
  const [old, text] = [JSON.parse(inSlices(base.json())), inSlices(tracker.recipeFrom(base))];
  return { old, text, value: text ? cook(JSON.parse(text), old) : JSON.parse(inSlices(tracker.json())) };
}

describe('A recipe', () => {
  it('makes the same JSON as the whole value, in no more bytes', () => {
    let recipes = 0;
    const key = fc.constantFrom('rows', 'more', '__proto__', '0', 'é"');
    const property = fc.property(fc.array(fc.jsonValue(), { minLength: 1 }), fc.gen(), (parts, gen) => {
      const part = fc.constantFrom(...parts, ...parts.map((data, id) => ({ id: id % 4, data, note })));
      const list = fc.array(fc.oneof(part, fc.array(part)));
      const object = fc.array(fc.tuple(key, list)).map(Object.fromEntries);
      const kind = gen(fc.boolean) ? list : object;
      const [before, after] = [gen(() => kind), gen(() => kind)];
      const { text = '', value } = move(before, after);
      if (text) recipes++;
      const json = JSON.stringify(after);
      return JSON.stringify(value) === json && Buffer.byteLength(text) <= Buffer.byteLength(json);
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
    expect(recipes).toBeGreaterThan(100);
  });

  it('shares rows that are deep in the value, or in another order', () => {
    const rows = Array.from({ length: 9 }, (_, id) => ({ id, note }));
    const page = (shown) => ({ total: shown.length, days: [{ id: 'monday', rows: shown }] });
    const { old, text, value } = move(page(rows), page([...rows.toReversed(), { id: 9 }]));
    expect(text).not.toContain(note);
    expect(value.days[0].rows[8]).toBe(old.days[0].rows[0]);
  });

  it('is none for values that have nothing in common', () => {
    expect(move([{ id: 1, note: 'a' }], [{ id: 2, note: 'b' }]).text).toBeUndefined();
  });
});
