// More polls than a pool can answer, beside an action that needs that pool; and many polls of a slow service.
import { setTimeout as sleep } from 'node:timers/promises';
import { now, startChild, stopChildren } from '../child.mjs';
import { atLeast, median, under } from '../figures.mjs';
import { product } from '../product.mjs';

const CLIENTS = 50;
const SECONDS = 10;
/** Rates are those of the last seconds. Actions are timed from the first link on. */
const RATE_SECONDS = 5;
const ACTION_PAUSE_MS = 100;

const CASES = [
  { channels: 1500, pool: 8, ms: 25 },
  { channels: 1000, pool: 5, ms: 20 },
  { channels: 1500, pool: 8, ms: 25, models: 10 },
  { channels: 600, ms: 400 },
  { channels: 500, ms: 600 },
];

const titleOf = ({ channels, pool, ms, models }) =>
  `${channels.toLocaleString('en-US')} wheres${models ? ` of ${models} models` : ''}, ` +
  `${pool ? `a pool of ${pool}` : 'no queue'}, ${ms} ms`;

async function timeActions(client, end) {
  const times = [];
  while (now() < end) {
    const start = now();
    await client.rpc('work.query');
    times.push(now() - start);
    await sleep(ACTION_PAUSE_MS);
  }
  return times;
}

async function measure({ channels, models = 1, ...source }, byTimers) {
  const server = startChild('overload');
  const url = `http://${await server('start', source, models)}`;
  const [actor, ...clients] = Array.from({ length: 1 + CLIENTS }, () =>
    product('ss-angular/client').connect(url),
  );
  await actor.rpc('work.query');
  if (byTimers) await server('startTimers', channels);
  else for (let i = 0; i < channels; i++) clients[i % CLIENTS].linkModel(`rows${i % models}`, i);

  const end = now() + SECONDS * 1000;
  const times = await timeActions(actor, end);
  const polls = (await server('polls')).filter(({ at }) => at < end && at >= end - RATE_SECONDS * 1000);
  for (const client of [actor, ...clients]) client.close();
  return { usual: median(times), slowest: Math.max(...times), rate: polls.length / RATE_SECONDS };
}

function targetOf({ source, ours }) {
  return source.pool
    ? under(`${titleOf(source)}: the slowest action`, ours.slowest, 300, ' ms')
    : // A poll that ends at the edge of the window may fall on either side of it.
      atLeast(`${titleOf(source)}: polls a second`, ours.rate, source.channels * 0.99, '');
}

export async function run() {
  const results = [];
  for (const source of CASES) {
    const [ours, timers] = await Promise.all([measure(source, false), measure(source, true)]);
    results.push({ source, ours, timers });
    await stopChildren();
  }
  return {
    targets: results.map(targetOf),
    tables: {
      overload: results.map(({ source, ours, timers }) => ({
        Load: titleOf(source),
        'Median action, ms': ours.usual,
        'Slowest action, ms': ours.slowest,
        'The same with plain timers': timers.slowest,
        'Polls a second': ours.rate,
        'With plain timers': timers.rate,
      })),
    },
  };
}
