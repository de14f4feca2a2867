import { changes, hardLists, hardPair, pair } from '../../bench/workloads.mjs';
import { follow } from './follow.mjs';

const note = 'x'.repeat(100);
const range = (length, item) => Array.from({ length }, (_, i) => item(i));
const rows = (length, key = 'id') => range(length, (i) => ({ [key]: i, n: 0, note }));
const steps = (patch) => patch.map(({ op, from, path }) => [op, from, path].filter(Boolean).join(' '));

function sent(before, change, options) {
  const after = structuredClone(before);
  change(after);
  return steps(follow([before, after], options));
}

describe('The patch for a list', () => {
  const lists = {
    'rows with ids': rows(1000),
    'rows without ids': rows(1000, 'number'),
    'rows with one id between them': range(1000, (n) => ({ id: 1, n })),
    strings: range(1000, (i) => `line ${i}`),
  };
  for (const [name, list] of Object.entries(lists)) {
    describe(`of ${name}`, () => {
      it('is one add for an insert', () => {
        expect(sent(list, (items) => items.splice(500, 0, { id: 'new' }))).toEqual(['add /500']);
      });

      it('is a remove and an add for a sliding window', () => {
        expect(sent(list, (items) => items.push(items.shift() && 'new'))).toEqual(['remove /0', 'add /-']);
      });

      it('is one move for an item that moves either way', () => {
        const move = (from, to) => (items) => items.splice(to, 0, ...items.splice(from, 1));
        expect(sent(list, move(100, 900))).toEqual(['move /100 /900']);
        expect(sent(list, move(900, 100))).toEqual(['move /900 /100']);
      });
    });
  }

  it('follows rows by a key of several fields, as they are sorted and edited', () => {
    const lines = range(100, (i) => ({ id: 1, order: i >> 2, line: `${i % 4}`, n: 0, note }));
    const change = (items) => items.reverse().forEach((item, i) => (item.n = i + 1));
    const edits = (key) => sent(lines, change, { key }).map((step) => step.replace(/ .*\/\d+/, ''));
    expect(new Set(edits(['order', 'line']))).toEqual(new Set(['move', 'replace/n']));
    expect(edits('order')).toContain('replace/line');
  });

  it('follows rows by id where they lack a field of the key', () => {
    const change = (items) => items.push({ ...items.shift(), n: 1 });
    expect(sent(rows(100), change, { key: ['n', 'line'] })).toEqual(['move /0 /-', 'replace /99/n']);
  });

  const moveAndEdit = (items) => {
    items[0].n = 1;
    items.push(items.shift());
  };

  it('follows a row that moves and changes, by id, _id or the key that it is given', () => {
    const expected = ['move /0 /-', 'replace /9/n'];
    expect(sent(rows(10), moveAndEdit)).toEqual(expected);
    expect(sent(rows(10, '_id'), moveAndEdit)).toEqual(expected);
    const withSku = rows(10, 'sku').map((row) => ({ id: 0, ...row }));
    expect(sent(withSku, moveAndEdit, { key: 'sku' })).toEqual(expected);
  });

  it('follows ids that are objects', () => {
    const list = range(10, (i) => ({ _id: { day: i }, n: 0, note }));
    expect(sent(list, moveAndEdit)).toEqual(['move /0 /-', 'replace /9/n']);
  });

  it('follows rows within rows', () => {
    const groups = range(3, (id) => ({ id, rows: rows(10) }));
    const change = (items) => {
      moveAndEdit(items[2].rows);
      items.shift();
    };
    expect(sent(groups, change)).toEqual(['remove /0', 'move /1/rows/0 /1/rows/-', 'replace /1/rows/9/n']);
  });

  it('edits a row without an id in place, while others shift around it', () => {
    const change = (items) => {
      items[5].n = 1;
      items.shift();
    };
    expect(sent(rows(10, 'number'), change)).toEqual(['remove /0', 'replace /4/n']);
  });

  it('has the fewest edits where items repeat', () => {
    const list = ['once', ...range(1000, (i) => `state ${(i * i) % 7}`)];
    const change = (items) => {
      items.push(items.shift());
      items[500] = 'changed';
    };
    expect(sent(list, change)).toEqual(['remove /0', 'add /-', 'replace /500']);
  });

  it('replaces a list that is shorter than its edits', () => {
    expect(sent({ note, list: [1, 2, 3] }, ({ list }) => list.fill(0))).toEqual(['replace /list']);
  });

  it('is right when many small rows take the id of one large row', () => {
    const large = { id: 1, rows: rows(2000), names: Object.fromEntries(range(100, (i) => [`n${i}`, i])) };
    const small = (n) => ({ id: 1, rows: rows(3).reverse(), names: { n0: n } });
    const renamed = { ...large, names: { ...large.names, n1: 'one', n99: 'last' } };
    expect(steps(follow([[large], [renamed]]))).toEqual(['replace /0/names/n1', 'replace /0/names/n99']);
    expect(follow([[large, ...rows(9).slice(2)], range(2000, small)])).toBe('whole');
  });

  it('replaces a list so long that its moves would keep a client busy for seconds', () => {
    const reversed = (length) => follow([rows(length), rows(length).reverse()]);
    expect(reversed(1000)).toHaveSize(999);
    expect(reversed(36_000)).toBe('whole');
  });

  for (const change of Object.keys(changes)) {
    it(`is right for a table: ${change}`, () => {
      expect(() => follow(Object.values(pair(300, change)))).not.toThrow();
    });
  }

  for (const name of Object.keys(hardLists)) {
    const size = name.includes('strings') ? 40_000 : 500;
    it(`is right for ${size} items: ${name}`, () => {
      expect(() => follow(Object.values(hardPair(size, name)))).not.toThrow();
    });
  }
});
