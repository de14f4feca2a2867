import fc from 'fast-check';

const key = fc.constantFrom('a', 'b', 'c/d', '~', '', '0', '_private');
const index = fc.integer({ min: -4, max: 6 });
const { fresh } = fc.letrec((tie) => ({
  fresh: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(1, 2, 'x', null, undefined, NaN, new Date(0)),
    fc.array(tie('fresh'), { maxLength: 4 }),
    fc.dictionary(key, tie('fresh'), { maxKeys: 3, noNullPrototype: true }),
  ),
}));
/** A new value, or one that is or once was in the model. */
const source = fc.oneof(fc.record({ fresh }), fc.record({ known: fc.nat() }));

const ARRAY_CHANGES = [
  (list, { values }) => list.push(...values),
  (list, { values }) => list.unshift(...values),
  (list) => list.pop(),
  (list) => list.shift(),
  (list, { i, j, values }) => list.splice(i, j, ...values),
  (list, { i }) => list.splice(i),
  (list) => list.reverse(),
  (list) => list.sort((a, b) => jsonOf(a).localeCompare(jsonOf(b))),
  (list, { i, j, values }) => list.fill(values[0], i, j),
  (list, { i, j }) => list.copyWithin(i, j),
  (list, { i }) => (list.length = Math.abs(i)),
  (list, { i, values }) => (list[Math.abs(i)] = values[0]),
  (list, { i }) => delete list[i],
  (list, { i, j }) => list.splice(j, 0, ...list.splice(i, 1)),
  (list, { i }) => Array.prototype.splice.call(list, i, 1),
];
const OBJECT_CHANGES = [
  (object, { key, values }) => (object[key] = values[0]),
  (object, { key, values }) => (object[key] = values),
  (object, { key, values }) => (object[key] = { a: values[0] }),
  (object, { key }) => delete object[key],
];

export const mutation = fc.record({
  target: fc.nat(),
  kind: fc.nat(),
  i: index,
  j: index,
  key,
  sources: fc.array(source, { maxLength: 2 }),
});

export const POINTERS = ['/data', '/data/a', '/data/a/0', '/data/a/1', '/data/b', '/data/b/a'];
export const initialModel = () => ({ data: { a: [{ a: [1, 2] }, [3], {}], b: { a: [] } } });

export const jsonOf = (value) =>
  JSON.stringify(value, (name, member) => (name.startsWith('_') ? undefined : member)) ?? 'null';

/** What a client should have at `pointer`. */
export const expectedAt = (model, pointer) => valueAt(JSON.parse(jsonOf(model)), pointer);

export function valueAt(document, pointer) {
  const keys = pointer.split('/').slice(1);
  return keys.reduce((value, key) => (typeof value === 'object' ? value?.[key] : null), document) ?? null;
}

const isContainer = (value) => typeof value === 'object' && value !== null && !(value instanceof Date);

/** Returns a function that makes one mutation somewhere in `model.data`, or in what has left it. */
export function mutator(model) {
  const known = new Set([model.data]);
  const reaches = (from, to) =>
    from === to || (isContainer(from) && Object.values(from).some((v) => reaches(v, to)));

  return ({ target, kind, sources, ...params }) => {
    for (const each of known) Object.values(each).filter(isContainer).forEach(known.add, known);
    const pick = (n) => [...known][n % known.size];
    const container = pick(target);
    const changes = Array.isArray(container) ? ARRAY_CHANGES : OBJECT_CHANGES;
    const values = sources.map((each) => ('known' in each ? pick(each.known) : structuredClone(each.fresh)));
    const acyclic = values.filter((value) => !reaches(value, container));
    changes[kind % changes.length](container, { ...params, values: acyclic });
  };
}
