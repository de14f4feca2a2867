import { applyPatch } from '#protocol/patch';

function frozen(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

const add = (path, value) => ({ op: 'add', path, value });
const replace = (path, value) => ({ op: 'replace', path, value });
const remove = (path) => ({ op: 'remove', path });
const move = (from, path) => ({ op: 'move', from, path });
const patched = (json, ...patch) => JSON.stringify(applyPatch(frozen(JSON.parse(json)), frozen(patch)));

describe('applyPatch', () => {
  it('adds, removes, replaces and moves members', () => {
    const patch = [add('/d', 4), remove('/a'), replace('/b', null), move('/c', '/e'), add('/b', false)];
    expect(patched('{"a":1,"b":2,"c":3}', ...patch)).toBe('{"b":false,"d":4,"e":3}');
  });

  it('adds, removes, replaces and moves items', () => {
    const patch = [
      add('/0', 0),
      add('/-', 4),
      add('/5', 5),
      remove('/1'),
      replace('/1', 9),
      move('/0', '/-'),
    ];
    expect(patched('[1,2,3]', ...patch)).toBe('[9,3,4,5,0]');
  });

  it('puts a member that moves onto itself last', () => {
    expect(patched('{"a":1,"b":2}', move('/a', '/a'))).toBe('{"b":2,"a":1}');
  });

  it('replaces the root', () => {
    expect(patched('null', replace('', [1]), add('/-', 2))).toBe('[1,2]');
    expect(patched('{"a":[7]}', move('/a', ''))).toBe('[7]');
    expect(patched('7', add('', 8), move('', ''))).toBe('8');
  });

  it('reads escaped and empty keys', () => {
    const patch = [add('/a~1b', 1), add('/~01', 2), add('/', {}), add('//', 3), add('/-', 4)];
    expect(patched('{}', ...patch)).toBe('{"a/b":1,"~1":2,"":{"":3},"-":4}');
  });

  it('treats __proto__ and constructor as data', () => {
    const patch = [add('/__proto__', {}), add('/__proto__/a', 1), add('/constructor', 2)];
    const value = applyPatch(applyPatch({}, patch), [replace('/__proto__/a', 3)]);
    expect(JSON.stringify(value)).toBe('{"__proto__":{"a":3},"constructor":2}');
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
    expect({}.a).toBeUndefined();
  });

  it('copies the containers on a changed path and shares the rest', () => {
    const before = frozen({ rows: [{ n: 1, tags: [] }, { n: 2 }], other: {} });
    const after = applyPatch(before, [replace('/rows/0/n', 5), move('/rows/1', '/rows/0')]);
    expect(after.rows).toEqual([{ n: 2 }, { n: 5, tags: [] }]);
    expect(after.rows[0]).toBe(before.rows[1]);
    expect(after.rows[1].tags).toBe(before.rows[0].tags);
    expect(after.other).toBe(before.other);
  });

  it('copies a container once for a whole patch', () => {
    const rows = [1, 2, 3];
    spyOn(rows, 'slice').and.callThrough();
    const copy = applyPatch({ rows }, [remove('/rows/0'), add('/rows/-', 4)]).rows;
    expect(rows.slice).toHaveBeenCalledTimes(1);
    expect(copy).toBe(rows.slice.calls.first().returnValue);
  });

  const misfits = [
    ...['/missing', '/list/2', '/list/-', '/list/01', '/list/length', '/constructor', '/text/0'].flatMap(
      (path) => [remove(path), replace(path, 1), move(path, '/to')],
    ),
    ...['/missing/a', '/list/3', '/list/-1', '/list/a', '/none/a', '/__proto__/a', 'a'].map((path) =>
      add(path, 1),
    ),
    add('/a'),
    remove(''),
    move('/list/0', '/list/0/a'),
    { op: 'test', path: '/text', value: 'abc' },
  ];
  for (const operation of misfits) {
    it(`refuses ${JSON.stringify(operation)} and leaves the value as it was`, () => {
      const json = '{"list":[{},{}],"text":"abc","none":null}';
      const value = JSON.parse(json);
      expect(() => applyPatch(value, [add('/list/1/b', 1), operation])).toThrowError(/does not fit/);
      expect(JSON.stringify(value)).toBe(json);
    });
  }
});
