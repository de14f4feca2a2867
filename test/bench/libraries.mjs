// The diff libraries. They are timed with encoding, but keep no private copy.
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import fastJsonPatch from 'fast-json-patch';
import { create } from 'jsondiffpatch';
import { format } from 'jsondiffpatch/formatters/jsonpatch';
import rfc6902 from 'rfc6902';
import { race } from './race.mjs';
import { pair } from './workloads.mjs';

const LIMIT_MS = 2000;

const encode = (operations) => (operations.length > 0 ? JSON.stringify(operations) : '');
const byId = create({ objectHash: (row) => row.id });

/** Each gives RFC 6902 text. */
export const libraries = {
  'fast-json-patch': ({ before, after }) => encode(fastJsonPatch.compare(before, after)),
  jsondiffpatch: ({ before, after }) => encode(format(byId.diff(before, after))),
  rfc6902: ({ before, after }) => encode(rfc6902.createPatch(before, after)),
};

/** Times a library that may take minutes. Gives `{ overMs }` if its first diff outlasts the limit. */
export function inWorker(library, rows, change) {
  return new Promise((resolve, reject) => {
    const worker = new Worker(new URL(import.meta.url), { workerData: { library, rows, change } });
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

if (!isMainThread) serve(workerData);
