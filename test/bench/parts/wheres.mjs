// 10,000 channels, each one row that is polled once a second: with `pollMany`, and with `poll`.
import { setTimeout as sleep } from 'node:timers/promises';
import { startChild, stopChildren } from '../child.mjs';
import { atLeast, atMost } from '../figures.mjs';

const CHANNELS = 10_000;
const USERS = 1000;
const SECONDS = 10;
const BURST_MS = 100;

export const sockets = USERS;

/** The most queries that began within any `ms`. */
function busiest(queries, ms) {
  let most = 0;
  for (let first = 0, last = 0; last < queries.length; last++) {
    while (queries[last].at - queries[first].at >= ms) first++;
    most = Math.max(most, last - first + 1);
  }
  return most;
}

async function measure(model) {
  const [server, users] = [startChild('server'), startChild('users')];
  const address = await server('start', 'ours', { rows: CHANNELS, model });
  const empty = await server('memory');
  await users('join', address, { model, users: USERS, rowsEach: CHANNELS / USERS });
  const memory = ((await server('memory')).live - empty.live) / CHANNELS;
  await sleep(2000);

  await server('queries');
  const cpuBefore = await server('cpu');
  const start = performance.now();
  for (let second = 1; second <= SECONDS; second++) {
    await server('edit');
    await sleep(Math.max(0, start + second * 1000 - performance.now()));
  }
  const cpu = (await server('cpu')) - cpuBefore;
  const queries = await server('queries');
  const seconds = (performance.now() - start) / 1000;
  await users('check', await server('json'));
  await stopChildren();

  const polls = queries.reduce((sum, { wheres }) => sum + wheres, 0);
  return {
    calls: queries.length / seconds,
    polls: polls / seconds,
    burst: busiest(queries, BURST_MS),
    cpu: cpu / polls,
    memory,
  };
}

export async function run() {
  const results = { pollMany: await measure('batched'), poll: await measure('order') };
  const { calls, polls } = results.pollMany;
  return {
    targets: [
      atMost('10,000 channels with `pollMany`: calls a second', calls, 40, ''),
      // A server that fell behind would make few calls too. The window may cut one of its rounds short.
      atLeast('10,000 channels with `pollMany`: wheres a second', polls, CHANNELS * (1 - 1 / SECONDS), ''),
    ],
    tables: {
      wheres: Object.entries(results).map(([name, { calls, polls, burst, cpu, memory }]) => ({
        'The model exports': `\`${name}\``,
        'Calls a second': calls,
        'Wheres a second': polls,
        [`Most calls in ${BURST_MS} ms`]: burst,
        'CPU for a where, µs': cpu,
        'Live memory for a channel, B': memory,
      })),
    },
  };
}
