// What 10,000 channels ask of PostgreSQL while nothing changes.
import { setTimeout as sleep } from 'node:timers/promises';
import { atLeast } from '../figures.mjs';
import { alone, ROWS, startShops, TITLES } from '../shops.mjs';

/** An idle channel's interval doubles from 1 s until it is 30 s. */
const [BACKING_OFF_MS, LONGEST_MS] = [32_000, 30_000];

async function idle(kinds, waitMs, ms) {
  const shops = await startShops(kinds, ROWS);
  await sleep(waitMs);
  const counts = await Promise.all(shops.map((shop) => shop.count(() => sleep(ms))));
  return counts.map(({ queries, seconds }) => queries / seconds);
}

export async function run() {
  const [plain] = await alone(() => idle(['plain'], 2000, 4000));
  const [log, probe] = await alone(() => idle(['log', 'probe'], BACKING_OFF_MS, LONGEST_MS));
  return {
    targets: [
      atLeast('10,000 idle channels: plain polling’s queries over the log’s', plain / log, 25),
      atLeast('10,000 idle channels: plain polling’s queries over the probe’s', plain / probe, 25),
    ],
    tables: {
      idle: Object.entries({ log, probe, plain }).map(([kind, queries]) => ({
        '10,000 idle channels': TITLES[kind],
        'Queries a second': queries,
      })),
    },
  };
}
