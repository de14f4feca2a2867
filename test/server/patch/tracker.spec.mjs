import { snapshot } from '#server/patch/snapshot';
import { finish } from '#server/patch/job';
import { Tracker } from '#server/patch/tracker';
import { follow } from './follow.mjs';

const bulk = 'x'.repeat(300);
const sent = (...values) => follow(values.map((value) => ({ bulk, value })));
const coded = (code, text) => (error) => error.code === code && error.message.includes(text);

describe('A tracker', () => {
  it('sends the first result whole, and nothing for an equal one', () => {
    expect(follow([{ a: [1] }])).toBe('whole');
    expect(follow([{ a: [1] }, { a: [1] }])).toBe('nothing');
  });

  it('sends each new kind of root whole', () => {
    const roots = [null, 7, [1], { 0: 1 }, [], {}, false, ''];
    roots.forEach((_, i) => expect(follow(roots.slice(0, i + 1))).toBe('whole'));
  });

  it('sends a patch only once it is fewer bytes than the value', () => {
    const patch = [{ op: 'replace', path: '/é', value: 2 }];
    const room = Buffer.byteLength(JSON.stringify(patch)) - Buffer.byteLength('{"é":2,"pad":""}');
    const withPad = (length) => follow([1, 2].map((é) => ({ é, pad: 'x'.repeat(length) })));
    expect(withPad(room)).toBe('whole');
    expect(withPad(room + 1)).toEqual(patch);
  });

  it('sees changes made in place, and is not touched by them in between', () => {
    const result = { bulk, rows: [{ id: 1, n: 1 }] };
    const tracker = new Tracker();
    finish(tracker.update(result));
    result.rows[0].n = 2;
    expect(JSON.parse(finish(tracker.json())).rows[0].n).toBe(1);
    expect(finish(tracker.update(result))).toEqual({
      patch: '[{"op":"replace","path":"/rows/0/n","value":2}]',
    });
  });

  describe('reads a result as JSON.stringify does:', () => {
    class Point {
      x = 1;
      get y() {
        return 2;
      }
    }
    const keyed = { toJSON: (key) => [typeof key, key] };
    const values = {
      'toJSON and its key': { a: keyed, b: [keyed], c: { toJSON() {} }, d: { toJSON: () => new Date(0) } },
      'a function with toJSON': Object.assign(() => {}, keyed),
      'what has no JSON form': { a: undefined, b() {}, c: Symbol(), d: [undefined, () => {}, Symbol()] },
      numbers: [NaN, Infinity, -0, 1e21, 1e-7, -1, 9, 10, 2 ** 31 - 1, 2 ** 31, 0.1 + 0.2],
      holes: new Array(3),
      'boxed primitives': [Object(1), Object('a'), Object(false), Object(Symbol()), Object(NaN)],
      'built-in classes': [Buffer.from('hi'), new Uint8Array(2), new Date(NaN), new Map([[1, 2]]), /a/],
      'own members only': [new Point(), Object.create({ inherited: 1 }), Object.create(null)],
      proxies: [new Proxy([1], {}), new Proxy({ a: 1 }, {})],
      text: ['\ud800', '😀', '"\\\n\0\x7f\u2028', 'é'.repeat(100), { '\udc00"': 1 }],
      'one object in two places': [keyed, keyed, Array(2).fill({ a: [] })],
    };
    for (const [name, value] of Object.entries(values)) {
      it(name, () => expect(sent(null, value, value)).toBe('nothing'));
    }

    it('a Date as its ISO string', () => {
      const dates = [new Date(0), new Date(1)];
      expect(sent(...dates)).toEqual([{ op: 'replace', path: '/value', value: '1970-01-01T00:00:00.001Z' }]);
      expect(sent(...dates, new Date(1))).toBe('nothing');
    });

    it('with no change where the text has none', () => {
      expect(sent({ a: 0, c: NaN }, { a: -0, b: undefined, c: null })).toBe('nothing');
    });

    it('running each getter once', () => {
      const get = jasmine.createSpy().and.callFake(function () {
        return this.n;
      });
      const rows = (...ns) => ns.map((n) => Object.defineProperty({ n }, 'id', { get, enumerable: true }));
      const tracker = new Tracker();
      finish(tracker.update(rows(1, 2, 3, 4)));
      finish(tracker.update(rows(4, 3, 2, 1)));
      expect(get).toHaveBeenCalledTimes(8);
    });
  });

  describe('keeps key order', () => {
    it('by moving the keys that follow a new one', () => {
      expect(sent({ a: bulk, c: bulk }, { a: bulk, b: 1, c: bulk })).toEqual([
        { op: 'add', path: '/value/b', value: 1 },
        { op: 'move', from: '/value/c', path: '/value/c' },
      ]);
    });

    it('with no move for integer keys, which sort themselves', () => {
      expect(sent({ 9: bulk, a: bulk }, { 1: 0, 9: bulk, a: bulk })).toEqual([
        { op: 'add', path: '/value/1', value: 0 },
      ]);
    });
  });

  it('keeps its copy of the members that follow a key which has gone', () => {
    const rules = { idNames: [], maxBytes: Infinity, eagerBytes: Infinity };
    for (const size of [5, 500]) {
      const entries = Array.from({ length: size }, (_, n) => [`row ${n}`, { n }]);
      const before = snapshot(Object.fromEntries(entries), undefined, rules);
      const after = snapshot(Object.fromEntries(entries.slice(1)), before, rules);
      expect(after.values.filter((value, i) => value === before.values[i + 1]).length).toBe(size - 1);
    }
  });

  it('escapes keys in paths', () => {
    const value = (n) => ({ 'a/b': { '~': { '': n, bulk } } });
    expect(sent(value(1), value(2))).toEqual([{ op: 'replace', path: '/value/a~1b/~0/', value: 2 }]);
  });

  it('keeps keys that other appliers skip out of its patches', () => {
    const value = (key, n) => ({ [key]: { n }, bulk });
    expect(sent(value('constructor', 1), value('constructor', 2))).toEqual([
      { op: 'replace', path: '/value', value: value('constructor', 2) },
    ]);
    expect(sent(value('__proto__', 1), value('__proto__', 2))).toBe('whole');
    expect({}.n).toBeUndefined();
  });

  describe('refuses, and keeps its last value,', () => {
    const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], depth);
    const cycle = { rows: [{}] };
    cycle.rows[0].owner = cycle;
    const fail = () => {
      throw Object.assign(new Error('no luck'), { code: 'THEIRS' });
    };
    const doubled = Array.from({ length: 60 }).reduce((half) => [half, half], 0);
    const results = {
      'a BigInt': [{ n: 2, 'a/b': [0, 1n] }, 'NOT_JSON', 'a BigInt at "/a~1b/1"'],
      'a boxed BigInt': [[Object(1n)], 'NOT_JSON', 'a BigInt at "/0"'],
      'a cycle': [cycle, 'NOT_JSON', 'a cycle at "/rows/0/owner"'],
      'endless nesting': [nested(100_000), 'NOT_JSON', 'levels of nesting at "/0/0/0'],
      undefined: [undefined, 'NOT_JSON', 'no JSON form'],
      'a getter that throws': [
        Object.defineProperty({ n: 2 }, 'a', { get: fail, enumerable: true }),
        'THEIRS',
        '',
      ],
      'a toJSON that throws': [{ n: 2, a: { toJSON: fail } }, 'THEIRS', ''],
      'too long a string': ['é'.repeat(5000), 'RESULT_TOO_BIG', '10000 bytes'],
      'a vast sparse list': [new Array(2 ** 32 - 1), 'RESULT_TOO_BIG', ''],
      'a value that doubles at each level': [doubled, 'RESULT_TOO_BIG', ''],
    };
    for (const [name, [result, code, text]] of Object.entries(results)) {
      for (const [way, eagerBytes] of [
        ['as it is copied', undefined],
        ['on a tape', -1],
      ]) {
        it(`${name}, ${way}`, () => {
          const last = { n: 1, rows: [{ owner: { rows: [] } }] };
          const tracker = new Tracker({ maxBytes: 10_000, eagerBytes });
          finish(tracker.update(last));
          expect(() => finish(tracker.update(result))).toThrowMatching(coded(code, text));
          expect(finish(tracker.json())).toBe(JSON.stringify(last));
          expect(finish(tracker.update(last))).toBeUndefined();
        });
      }
    }

    it('but not a result that is just within the limits', () => {
      expect(follow([['é']], { maxBytes: 6 })).toBe('whole');
      const deep = (n) => Array.from({ length: 1000 }).reduce((inner) => ({ a: inner }), n);
      expect(follow([deep(1), deep(2)]).length).toBe(1);
    });
  });
});
