import fc from 'fast-check';
import { viewOf } from '#client/angular/view';

const whole = (value) => JSON.parse(JSON.stringify(value));
const order = (id, n = 0) => ({ id, n, note: '' });

function frozen(value) {
  if (typeof value === 'object' && value) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

function containersOf(value) {
  return typeof value === 'object' && value ? [value, ...Object.values(value).flatMap(containersOf)] : [];
}

describe('a view', () => {
  for (const [how, sent] of [
    ['a patch', (value) => value],
    ['a whole value', whole],
  ]) {
    describe(`after ${how}`, () => {
      const [a, b, c] = frozen([order(1), order(2), order(3)]);

      it('has new objects on the changed path, and the same ones elsewhere', () => {
        const first = { rows: [a, b], tags: ['x'] };
        const before = viewOf(first);
        const after = viewOf(sent({ ...first, rows: [a, order(2, 9)] }), before);
        expect(after).not.toBe(before);
        expect(after.rows).not.toBe(before.rows);
        expect(after.rows[1]).not.toBe(before.rows[1]);
        expect(after.rows[0]).toBe(before.rows[0]);
        expect(after.tags).toBe(before.tags);
        expect(before.rows[1].n).toBe(0);
      });

      it('is the same object when nothing changed', () => {
        const before = viewOf([a, b]);
        expect(viewOf(sent([a, b]), before)).toBe(before);
      });

      it('keeps what the app set, added and deleted in a row that moved and changed', () => {
        const before = viewOf([a, { ...b, gone: 1 }]);
        Object.assign(before[1], { note: 'mine', open: true, $$hashKey: 'object:2' });
        delete before[1].gone;
        const second = viewOf(sent([{ ...order(2, 1), gone: 1 }, c, a]), before);
        const third = viewOf(sent([{ ...order(2, 2), gone: 1 }]), second);
        expect(third).toEqual([{ id: 2, n: 2, note: 'mine', open: true, $$hashKey: 'object:2' }]);
      });

      it('follows rows by a key of several fields', () => {
        const key = ['order', 'line'];
        const lines = (qty) => [1, 2, 3, 4].map((n) => ({ order: n >> 1, line: n % 2, qty }));
        const before = viewOf(lines(0), undefined, key);
        before.forEach((row, index) => (row.$$hashKey = `object:${index}`));
        const after = viewOf(sent(lines(1).reverse()), before, key);
        expect(after.map((row) => row.$$hashKey)).toEqual(['object:3', 'object:2', 'object:1', 'object:0']);
      });

      it("takes the server's change to a field over the user's", () => {
        const before = viewOf([a]);
        before[0].note = 'mine';
        expect(viewOf(sent([{ ...a, note: 'theirs' }]), before)[0].note).toBe('theirs');
      });

      it("is in the server's order again, with each edit on its row, after a sort and a splice", () => {
        const before = viewOf([a, b, c]);
        before.reverse().splice(1, 1, { id: 'mine' });
        before[0].note = 'third';
        expect(viewOf(sent([order(1, 9), b, c]), before)).toEqual([order(1, 9), b, { ...c, note: 'third' }]);
      });

      it('passes no edit to another row in the same place', () => {
        const before = viewOf({ rows: [a], current: b });
        before.rows[0].note = before.current.note = 'mine';
        expect(viewOf(sent({ rows: [c], current: c }), before)).toEqual({ rows: [c], current: c });
      });

      it("knows a row by the model's key, or else by id or _id", () => {
        for (const [name, key] of [['sku', 'sku'], ['id', 'sku'], ['_id']]) {
          const row = (id, n) => ({ [name]: id, n });
          const before = viewOf([row(0, 0), row('0', 0)], undefined, key);
          before[0].mine = true;
          const after = viewOf(sent([row('0', 1), row(0, 1)]), before, key);
          expect(after).toEqual([row('0', 1), { ...row(0, 1), mine: true }]);
        }
      });

      it('knows a row without an id by its content, or else by its neighbour', () => {
        const rows = [['a'], 'text', { n: 1 }, { n: 2 }, ['b']];
        const before = viewOf(rows);
        for (const index of [0, 2, 3, 4]) before[index].$$hashKey = `row ${index}`;
        const after = viewOf(sent([7, rows[0], 'text', { n: 8 }, { n: 9 }, rows[4], { n: 0 }]), before);
        expect(after.map((row) => row.$$hashKey ?? '').join()).toBe(',row 0,,row 2,row 3,row 4,');
      });
    });
  }

  it('lets a callback that holds a much older copy of a row undo what it set', () => {
    const before = viewOf([order(1)]);
    const [row] = before;
    row.busy = true;
    let after = before;
    for (let n = 1; n <= 20_000; n++) after = viewOf([order(1, n)], after);
    expect(after[0].busy).toBeTrue();
    row.busy = false;
    expect(after[0].busy).toBeFalse();
  });

  it('holds __proto__ and constructor as data', () => {
    const text = (n) => `{"__proto__":{"admin":true},"constructor":{"prototype":1},"n":${n}}`;
    const before = viewOf(JSON.parse(text(1)), viewOf({}));
    const after = viewOf(JSON.parse(text(2)), before);
    expect(JSON.stringify(after)).toBe(text(2));
    expect([after.admin, {}.admin]).toEqual([undefined, undefined]);
    expect(Object.keys(viewOf({}, after))).toEqual([]);
  });

  it('reads no row that a patch left alone, also when rows shift', () => {
    let reads = 0;
    const count = { get: (row, name) => ++reads && row[name], ownKeys: (row) => ++reads && Object.keys(row) };
    const rows = Array.from({ length: 1000 }, (_, id) => new Proxy(order(id), count));
    const before = viewOf(rows);
    reads = 0;
    const after = viewOf([order('new'), ...rows.with(500, order(500, 1))], before);
    expect(after[501]).toEqual(order(500, 1));
    expect(reads).toBeLessThan(20);
  });

  it('follows a list of 40,000 strings, and of as many equal rows', () => {
    for (const item of [String, () => ({})]) {
      const list = (length) => Array.from({ length }, (_, n) => item(n)).reverse();
      expect(JSON.stringify(viewOf(list(40_001), viewOf(list(40_000))))).toBe(JSON.stringify(list(40_001)));
    }
  });

  it('equals each snapshot, key order included, and shares no object with it or with itself', () => {
    const name = fc.constantFrom('id', '_id', 'a', 'b', '', '__proto__', 'constructor', 'length');
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(null, 0, 1, '1', false),
        fc.array(tie('value'), { maxLength: 4 }),
        fc.array(fc.tuple(name, tie('value')), { maxLength: 3 }).map(Object.fromEntries),
      ),
    }));
    // Each snapshot is drawn from one pool of rows, so that they share parts as patched ones do.
    const picks = fc.array(fc.array(fc.nat(), { maxLength: 6 }), { minLength: 2, maxLength: 6 });
    const holds = (pool, rounds) => {
      let view;
      for (const round of rounds) {
        const rows = round.map((pick) => pool[pick % pool.length]);
        const snapshot = frozen(rows.length === 1 ? rows[0] : rows);
        view = viewOf(snapshot, view);
        const containers = containersOf(view);
        if (JSON.stringify(view) !== JSON.stringify(snapshot)) return false;
        if (containers.some(Object.isFrozen) || new Set(containers).size < containers.length) return false;
      }
    };
    const property = fc.property(fc.array(value, { minLength: 1, maxLength: 8 }), picks, holds);
    expect(() => fc.assert(property, { seed: 1, numRuns: 2000 })).not.toThrow();
  });
});
