// A server whose polls and one action ask the same source, which answers after a fixed time.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { now, offer } from '../child.mjs';
import { product } from '../product.mjs';

const POLL_MS = 1000;

/** Each connection takes one query at a time. The other queries wait, first come first served. */
function sourceOf({ pool = Infinity, ms }) {
  const queue = [];
  let busy = 0;
  return async function query() {
    if (busy < pool) busy++;
    else await new Promise((resolve) => queue.push(resolve));
    await sleep(ms);
    if (queue.length > 0) queue.shift()();
    else busy--;
  };
}

const polls = [];
let query;

async function poll(where) {
  await query();
  polls.push({ where, at: now() });
  return where;
}

async function pollByTimer(where, firstPause) {
  await poll(where);
  await sleep(firstPause);
  for (;;) await Promise.all([poll(where), sleep(POLL_MS)]);
}

offer({
  async start(source, modelCount) {
    query = sourceOf(source);
    const server = createServer();
    product('ss-angular/server').mount(server, {
      models: Object.fromEntries(Array.from({ length: modelCount }, (_, i) => [`rows${i}`, { poll }])),
      rpc: { work: { actions: () => ({ query: async () => (await query(), true) }) } },
      pollFreq: POLL_MS,
      log: { warn() {}, error() {} },
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${server.address().port}`;
  },

  /** What an app would write by hand: a loop for each where, spread over the interval. */
  startTimers(count) {
    for (let where = 0; where < count; where++) void pollByTimer(where, (where / count) * POLL_MS);
  },

  polls: () => polls,
});
