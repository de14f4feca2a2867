import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { Source } from 'ss-angular/sources';
import { Catalog } from '#server/sources/catalog';
import { overlap, pinsOf } from '#server/sources/values';
import { checkout } from '../../support/project.mjs';
import { pass, useClock } from '../../support/clock.mjs';
import { rig } from '../models/rig.mjs';

class ObjectId {
  constructor(hex) {
    this.toString = () => hex;
  }
}

describe('A change', () => {
  useClock();

  const CASES = [
    [true, ['a'], ['a', { id: 1 }]],
    [false, ['a'], ['b']],
    [true, [], ['b']],
    [true, ['a', { id: 1 }], []],
    [true, ['a', { id: 1 }], ['a']],
    [true, ['a', { id: 1 }], ['a', { other: 2 }]],
    [true, ['a', { id: 1 }], ['a', { id: '1' }]],
    [false, ['a', { id: 1 }], ['a', { id: 2 }]],
    [false, ['a', { id: null }], ['a', { id: 2 }]],
    [true, ['a', { id: [1, 2] }], ['a', { id: [3, 2] }]],
    [false, ['a', { shop: 1, id: 1 }], ['a', { shop: 2, id: 1 }]],
    [true, ['a', { id: { $gt: 1 } }], ['a', { id: 2 }]],
    [true, ['a', { id: /2/ }], ['a', { id: 2 }]],
    [true, ['a', { id: JSON.parse('{"toString":1}') }], ['a', { id: 2 }]],
    [true, ['a', { id: 1 }], ['a', { id: [undefined, 2] }]],
    [true, ['a', { id: 'ab' }], ['a', { id: new ObjectId('ab') }]],
    [false, ['a', { id: 'ab' }], ['a', { id: new ObjectId('cd') }]],
    [true, ['a', { at: new Date(5).toJSON() }], ['a', { at: new Date(5) }]],
  ];
  for (const [wakes, read, change] of CASES) {
    const [what, whom] = [change, read].map((args) => jasmine.pp(args));
    it(`of ${what} ${wakes ? 'wakes' : 'leaves'} a poll that read ${whom}`, async () => {
      const source = new Source('shop');
      let polls = 0;
      rig({ pollFreq: Infinity, poll: () => (source.read(...read), ++polls) }).open();
      await pass(100);
      new Source('other').changed();
      source.changed(...change);
      await pass(100);
      expect(polls).toBe(wakes ? 2 : 1);
    });
  }

  it('wakes a poll that read too much to list', async () => {
    const source = new Source('shop');
    let polls = 0;
    const poll = () => {
      for (let id = 0; id < 3000; id++) source.read('a', { id });
      return ++polls;
    };
    const channel = rig({ pollFreq: Infinity, poll }).open();
    await pass(100);
    source.changed('a', { id: 2999 });
    await pass(100);
    expect(polls).toBe(2);
    expect([...channel.watch.reads.values()][0].size).toBeLessThan(3000);
  });

  it('is refused if its name is no string', () => {
    expect(() => new Source('shop').changed({ id: 1 })).toThrowError(/must be a string, not { id: 1 }/);
    expect(() => new Source()).toThrowError(/needs a name/);
  });
});

describe('The catalog of reads', () => {
  it('finds what a search of them all would', () => {
    const value = fc.oneof(fc.nat(2), fc.array(fc.nat(2), { maxLength: 3 }));
    const subject = fc.record({
      name: fc.constantFrom('a', 'a', 'b', undefined),
      pins: fc.dictionary(fc.constantFrom('x', 'y', 'z'), value).map(pinsOf),
    });
    const property = fc.property(fc.array(fc.tuple(subject, fc.boolean())), subject, (entries, change) => {
      const catalog = new Catalog();
      const reads = entries.map(([{ name, pins }], reader) => ({
        reader,
        name,
        pins: name ? pins : new Map(),
      }));
      reads.forEach((read) => catalog.add(read));
      const kept = reads.filter((read) => entries[read.reader][1] || catalog.delete(read));
      const bears = ({ name, pins }) =>
        (!name || !change.name || name === change.name) && overlap(pins, change.pins);
      const found = catalog.readers(catalog.match(change.name, change.pins), change.pins, Infinity);
      expect(found).toEqual(new Set(kept.filter(bears).map(({ reader }) => reader)));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('looks at no read that is pinned to another value', () => {
    const catalog = new Catalog();
    for (let id = 0; id < 10_000; id++) catalog.add({ reader: id, name: 'a', pins: pinsOf({ shop: 1, id }) });
    const matches = catalog.match('a', pinsOf({ shop: 1, id: 7 }));
    expect(matches.map(({ reads }) => reads.size)).toEqual([1]);
  });
});

describe('An app with no source', () => {
  const outputOf = (script) =>
    `${execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: checkout })}`;

  it('runs its polls in no AsyncLocalStorage', () => {
    const script = `
      import { AsyncLocalStorage } from 'node:async_hooks';
      import { Source } from 'ss-angular/sources';
      import { rig } from './test/server/models/rig.mjs';
      const { run } = AsyncLocalStorage.prototype;
      let runs = 0;
      AsyncLocalStorage.prototype.run = function (...args) { return runs++, run.apply(this, args); };
      let polls = 0;
      const { open } = rig({ poll: () => void polls++ });
      await open(1).refresh();
      console.log(runs);
      new Source('shop');
      polls = 0;
      await open(2).refresh();
      console.log(runs / polls);
      process.exit();`;
    expect(outputOf(script)).toBe('0\n1\n');
  });

  it('follows a poll that makes the first one, as Knex does when it opens its connection', () => {
    const script = `
      import { Source } from 'ss-angular/sources';
      import { rig, valueOf } from './test/server/models/rig.mjs';
      import { until } from './test/support/until.mjs';
      let [stock, shop] = [1];
      const poll = () => ((shop ??= new Source('shop')).read('stock'), stock);
      const channel = rig({ pollFreq: Infinity, poll }).open(1);
      await until(() => shop?.watched);
      stock = 2;
      shop.changed('stock');
      await until(() => valueOf(channel) !== 1);
      console.log(valueOf(channel));
      process.exit();`;
    expect(outputOf(script)).toBe('2\n');
  });
});
