// One diff, beside the diff libraries: `node test/bench/diff.mjs`, after a build and `npm install` in this folder.
// Our time covers the private copy and the encoding. The libraries are timed with encoding, but keep no copy.
import assert from 'node:assert/strict';
import { realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { deflateRawSync } from 'node:zlib';
import fastJsonPatch from 'fast-json-patch';
import { create } from 'jsondiffpatch';
import { format } from 'jsondiffpatch/formatters/jsonpatch';
import rfc6902 from 'rfc6902';
import { Tracker } from '../../dist/server/patch/tracker.js';
import { changes, hardLists, hardPair, pair } from './workloads.mjs';

const SIZES = [1000, 10_000];
const LIMIT_MS = 2000;
const FILE = fileURLToPath(import.meta.url);

const encode = (operations) => (operations.length > 0 ? JSON.stringify(operations) : '');
const byId = create({ objectHash: (row) => row.id });

/** Each gives RFC 6902 text. */
const libraries = {
  'fast-json-patch': ({ before, after }) => encode(fastJsonPatch.compare(before, after)),
  jsondiffpatch: ({ before, after }) => encode(format(byId.diff(before, after))),
  rfc6902: ({ before, after }) => encode(rfc6902.createPatch(before, after)),
};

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

/** Sets up one update, and returns the work to time, which gives the text that a channel would send. */
function ours({ before, after }) {
  const tracker = new Tracker();
  tracker.update(before);
  return () => {
    const update = tracker.update(after);
    return update ? (update.patch ?? tracker.json) : '';
  };
}

function check(input) {
  const text = ours(input)();
  const expected = JSON.stringify(input.after);
  if (text === expected) return;
  const copy = structuredClone(input.before);
  if (text) assert.deepEqual(rfc6902.applyPatch(copy, JSON.parse(text)).filter(Boolean), []);
  assert.ok(JSON.stringify(copy) === expected, 'our patch gives the wrong value');
}

/** The clock counts other processes' turns, and CPU time counts V8's other threads, so the lesser is nearer. */
function time(work) {
  const cpu = process.cpuUsage();
  const start = performance.now();
  const output = work();
  const clock = performance.now() - start;
  const { user, system } = process.cpuUsage(cpu);
  // Where CPU time comes in coarse ticks, short work reads as none.
  return { output, ms: Math.min(clock, (user + system) / 1000 || clock) };
}

/** Runs the entrants in turn and keeps the best time of each, which is the one that other processes upset least. */
function race(entrants, { rounds, ms }) {
  const best = {};
  const end = performance.now() + ms;
  for (let round = 0; round < rounds || performance.now() < end; round++) {
    for (const [name, setUp] of Object.entries(entrants)) {
      const { output, ms: taken } = time(setUp());
      const ms = Math.min(taken, best[name]?.ms ?? Infinity);
      best[name] = output === undefined ? { ms } : { ms, bytes: Buffer.byteLength(output) };
    }
  }
  return best;
}

/** Times a library that may take minutes. Gives `{ overMs }` if its first diff outlasts the limit. */
function inWorker(library, rows, change) {
  return new Promise((resolve, reject) => {
    const worker = new Worker(FILE, { workerData: { library, rows, change } });
    let figures = { overMs: LIMIT_MS };
    let timer;
    worker.on('message', (message) => {
      if (message === 'ready') timer = setTimeout(() => worker.terminate(), LIMIT_MS);
      else figures = message;
    });
    worker.on('error', (error) => {
      // Once it is ready, an error is the library's own: jsondiffpatch cannot format a great many moves.
      if (timer) figures = { failed: error.message };
      else reject(error);
    });
    worker.on('exit', () => {
      clearTimeout(timer);
      resolve(figures);
    });
  });
}

function serve({ library, rows, change }) {
  const input = pair(rows, change);
  const entrant = () => () => libraries[library](input);
  parentPort.postMessage('ready');
  const first = race({ entrant }, { rounds: 1, ms: 0 }).entrant;
  parentPort.postMessage(first);
  if (first.ms > LIMIT_MS / 4) return;
  const warm = race({ entrant }, { rounds: 2, ms: 200 }).entrant;
  if (warm.ms < first.ms) parentPort.postMessage(warm);
}

async function workload(rows, change) {
  const input = pair(rows, change);
  // A walk stops at the first difference, so it is given two equal values.
  const twin = JSON.parse(JSON.stringify(input.after));
  const whole = () => JSON.stringify(input.after);
  check(input);
  return {
    rows,
    change,
    ...race(
      { ours: () => ours(input), walk: () => () => assert.ok(equal(twin, input.after)) },
      { rounds: 15, ms: 400 },
    ),
    ...race(
      {
        whole: () => whole,
        deflated: () => () => deflateRawSync(whole()),
        'fast-json-patch': () => () => libraries['fast-json-patch'](input),
      },
      { rounds: 5, ms: 300 },
    ),
    jsondiffpatch: await inWorker('jsondiffpatch', rows, change),
    rfc6902: await inWorker('rfc6902', rows, change),
  };
}

function growth(name) {
  const [small, large] = SIZES.map((rows) => hardPair(rows, name));
  [small, large].forEach(check);
  return { name, ...race({ small: () => ours(small), large: () => ours(large) }, { rounds: 15, ms: 1200 }) };
}

/**
 * Each figure is `{ ms, bytes }`; the walk has no bytes, and a library may have `{ overMs }` or `{ failed }`.
 * `growth` holds ours at the first of `sizes` as `small`, and at the second as `large`.
 */
export async function run() {
  const workloads = [];
  for (const rows of SIZES) {
    for (const change of Object.keys(changes)) workloads.push(await workload(rows, change));
  }
  return { sizes: SIZES, workloads, growth: Object.keys(hardLists).map(growth) };
}

function print({ workloads, growth }) {
  const round = (number) => Number(number.toPrecision(3));
  const names = Object.keys(libraries);
  const table = (title, rows, line) => {
    console.log(`\n${title}`);
    console.table(
      Object.fromEntries(rows.map((row) => [row.name ?? `${row.rows} ${row.change}`, line(row)])),
    );
  };

  table('Time: ours in walks, and each of the others in multiples of ours', workloads, (row) => {
    const times = ({ ms, overMs }) =>
      ms ? round(ms / row.ours.ms) : overMs ? `over ${overMs / 1000} s` : 'failed';
    const others = ['whole', 'deflated', ...names].map((name) => [name, times(row[name])]);
    return { ms: round(row.ours.ms), walks: round(row.ours.ms / row.walk.ms), ...Object.fromEntries(others) };
  });
  table(
    'Bytes, and ours against the least of the whole value and the libraries that finished',
    workloads,
    (row) => {
      const least = Math.min(...['whole', ...names].map((name) => row[name].bytes ?? Infinity));
      const sizes = ['ours', 'whole', 'deflated', ...names].map((name) => [name, row[name].bytes ?? '-']);
      return {
        ...Object.fromEntries(sizes),
        ratio: row.ours.bytes === least ? 1 : round(row.ours.bytes / least),
      };
    },
  );
  table(`Growth from ${SIZES.join(' to ')} items`, growth, ({ small, large }) => ({
    'small ms': round(small.ms),
    'large ms': round(large.ms),
    ratio: round(large.ms / small.ms),
  }));
}

if (!isMainThread && workerData?.library) serve(workerData);
else if (process.argv[1] && realpathSync(process.argv[1]) === FILE) print(await run());
