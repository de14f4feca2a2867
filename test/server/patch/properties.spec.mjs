import fc from 'fast-check';
import { follow } from './follow.mjs';

// Bulk makes a patch cheaper than a replacement, so that the operations are what gets tested.
const BULK = 'x'.repeat(400);
const runs = { seed: 6902, numRuns: 400 };

const key = fc.constantFrom(
  ...['a', 'b', 'c', 'id', '_id', '', '-', 'a/b', '~', '~1', '"', 'é', '\ud800', 'length', 'toJSON'],
  ...['0', '1', '10', '01', '-1', '4294967294', '4294967295', 'constructor', 'prototype', '__proto__'],
);
const leaf = fc.oneof(
  fc.constantFrom(null, true, false, undefined, NaN, -0, new Date(0), BULK, BULK, '\udc00', '\n', '😀'),
  fc.nat(3),
  fc.double(),
  fc.string({ unit: 'binary', maxLength: 3 }),
);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    leaf,
    fc.array(tie('value'), { maxLength: 6 }),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 6 }).map(Object.fromEntries),
  ),
}));
const edit = fc.record({
  route: fc.array(fc.nat(), { maxLength: 3 }),
  kind: fc.constantFrom('insert', 'remove', 'move', 'set', 'reverse'),
  from: fc.nat(),
  to: fc.nat(),
  key,
  value,
});

/** Returns `tree` with one edit, in the container that the edit's route leads to. */
function edited(tree, { route: [turn, ...route], ...change }) {
  if (typeof tree !== 'object' || tree === null || tree instanceof Date) return change.value;
  const entries = Object.entries(tree);
  const { length } = entries;
  const [from, to] = [change.from % length, change.to % (length + 1)];
  if (length === 0 || (turn === undefined && change.kind === 'insert')) {
    entries.splice(to, 0, [change.key, change.value]);
  } else if (turn !== undefined) {
    entries[turn % length][1] = edited(entries[turn % length][1], { route, ...change });
  } else if (change.kind === 'remove') entries.splice(from, 1);
  else if (change.kind === 'move') entries.splice(to, 0, ...entries.splice(from, 1));
  else if (change.kind === 'set') entries[from][1] = change.value;
  else entries.reverse();
  return Array.isArray(tree) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** Checks every history, and returns the share of them that ended in a patch. */
function patchedShare(histories) {
  let patched = 0;
  const check = (history) => {
    if (Array.isArray(follow(history.map((data) => ({ data, bulk: BULK }))))) patched++;
  };
  fc.assert(fc.property(histories, check), runs);
  return patched / runs.numRuns;
}

function histories(first) {
  const polls = fc.array(fc.array(edit, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 4 });
  return fc.tuple(first, polls).map(([tree, polls]) => {
    const history = [tree];
    for (const edits of polls) history.push(edits.reduce(edited, history.at(-1)));
    return history;
  });
}

describe('A client that follows a tracker stays in step', () => {
  const list = (item) => fc.array(item, { maxLength: 30, size: 'max' });
  const row = (id) => fc.record({ id, n: fc.nat(2), bulk: fc.constant(BULK) });
  const kinds = {
    'any value': value,
    'objects with awkward keys': list(fc.tuple(key, fc.constant(BULK))).map(Object.fromEntries),
    'rows with keys': fc.uniqueArray(row(fc.nat(30)), { selector: ({ id }) => id, size: 'medium' }),
    'rows with repeated keys': list(row(fc.nat(4))),
    'rows without keys': list(row(fc.constant(undefined))),
    'repeated strings': list(fc.nat(3).map((n) => BULK + n)),
    'nested lists': fc.array(fc.record({ id: fc.nat(9), rows: fc.array(row(fc.nat(9))) })),
  };

  for (const [name, kind] of Object.entries(kinds)) {
    it(`through edits to ${name}`, () => {
      expect(patchedShare(histories(kind))).toBeGreaterThan(0.5);
    });

    it(`between unrelated versions of ${name}`, () => {
      expect(patchedShare(fc.tuple(kind, kind))).toBeGreaterThan(0.2);
    });
  }
});
