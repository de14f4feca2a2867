// One diff, beside the diff libraries. Our time covers the private copy and the encoding.
import assert from 'node:assert/strict';
import { atMost, figure, over } from '../figures.mjs';
import { inWorker, libraries } from '../libraries.mjs';
import { race } from '../race.mjs';
import { check, ours } from '../tracking.mjs';
import { changes, pair } from '../workloads.mjs';

const SIZES = [1000, 10_000];
const NAMES = Object.keys(libraries);
/** The changes that leave no row where it was, and so cannot be held to the cost of a walk. */
const SWEEPING = ['sort again', 'all new rows'];

function equal(a, b) {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (Array.isArray(a)) {
    if (!Array.isArray(b) || a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (!equal(a[i], b[i])) return false;
    return true;
  }
  const keys = Object.keys(a);
  if (keys.length !== Object.keys(b).length) return false;
  for (const key of keys) if (!equal(a[key], b[key])) return false;
  return true;
}

async function workload(rows, change) {
  const input = pair(rows, change);
  // A walk stops at the first difference, so it is given two equal values.
  const twin = JSON.parse(JSON.stringify(input.after));
  check(input);
  const entrants = {
    ours: () => ours(input),
    walk: () => () => assert.ok(equal(twin, input.after)),
    whole: () => () => JSON.stringify(input.after),
    'fast-json-patch': () => () => libraries['fast-json-patch'](input),
  };
  return {
    name: `${change}, ${figure(rows)}`,
    change,
    ...race(entrants, { rounds: 15, ms: 700 }),
    jsondiffpatch: await inWorker('jsondiffpatch', rows, change),
    rfc6902: await inWorker('rfc6902', rows, change),
  };
}

/** A library that was stopped took at least its limit, and one that threw is out of the race. */
const lead = (row, name) => (row[name].ms ?? row[name].overMs ?? Infinity) / row.ours.ms;

function excess(row) {
  const least = Math.min(...['whole', ...NAMES].map((name) => row[name].bytes ?? Infinity));
  return row.ours.bytes === least ? 1 : row.ours.bytes / least;
}

function targetsOf(rows) {
  const highest = (list, score) => list.toSorted((a, b) => score(b) - score(a))[0];
  const walks = (row) => row.ours.ms / row.walk.ms;
  const slowest = highest(
    rows.filter(({ change }) => !SWEEPING.includes(change)),
    walks,
  );
  const biggest = highest(rows, excess);
  return [
    ...NAMES.map((name) => {
      const closest = highest(rows, (row) => -lead(row, name));
      return over(`Diff: ${name}’s time over ours, at worst`, lead(closest, name), 1, '×', closest.name);
    }),
    atMost('Diff: our time over a plain walk’s, at worst', walks(slowest), 2, '×', slowest.name),
    atMost('Diff: our bytes over the fewest, at worst', excess(biggest), 1.1, '×', biggest.name),
  ];
}

export async function run() {
  const rows = [];
  for (const size of SIZES)
    for (const change of Object.keys(changes)) rows.push(await workload(size, change));

  const table = (columns, cell) =>
    rows.map((row) => ({
      'Change, rows': row.name,
      ...Object.fromEntries(columns.map((name) => [name, cell(row[name])])),
    }));
  const ms = ({ ms, overMs }) => ms ?? (overMs ? `over ${figure(overMs)}` : 'throws');
  const bars = ['edit one field', 'insert at head', 'all new rows'].map((change) => {
    const row = rows.find((each) => each.change === change);
    return [change, Math.min(...NAMES.map((name) => lead(row, name)))];
  });
  return {
    targets: targetsOf(rows),
    tables: {
      'diff-time': table(['ours', 'walk', 'whole', ...NAMES], ms),
      'diff-bytes': table(['ours', 'whole', ...NAMES], ({ bytes }) => bytes ?? '-'),
    },
    bars: { 'Time of the fastest diff library, on 1,000 rows': bars },
  };
}
