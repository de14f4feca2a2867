// One write to PostgreSQL: how soon it shows, beside plain polling and the limit, and what it costs.
import { setTimeout as sleep } from 'node:timers/promises';
import { takeTurns } from '../contender.mjs';
import { atMost, median, over, quantile } from '../figures.mjs';
import { alone, ROWS, startShops, TITLES } from '../shops.mjs';
import { random } from '../workloads.mjs';

async function delay() {
  const [plain, ...quick] = await startShops(['plain', 'limit', 'log', 'probe'], 1);
  const next = random(1);
  await sleep(1000);
  const polled = [];
  // Its writes fall evenly over the interval, each after the poll that showed the last.
  const slowly = async () => {
    await plain.write();
    for (let i = 0; i < 15; i++) polled.push(await sleep(((i + 0.5) * 1000) / 15).then(plain.write));
  };
  const [turns] = await Promise.all([
    takeTurns(quick, 60, (shop) => sleep(55 + next() * 25).then(shop.write)),
    slowly(),
  ]);
  return Object.fromEntries(Object.keys(TITLES).map((kind, i) => [kind, [...turns, polled][i]]));
}

async function oneRow() {
  const shops = [];
  for (const size of [100, ROWS]) shops.push(...(await startShops(['log'], size, { pollFreq: Infinity })));
  await sleep(2000);
  const turns = await takeTurns(shops, 40, (shop) => shop.count(() => shop.write().then(() => sleep(30))));
  const [few, many] = turns.map((counts) => median(counts.map(({ cpu }) => cpu)));
  return { polls: Math.max(...turns[1].map(({ polls }) => polls)), growth: many / few };
}

export async function run() {
  const delays = await alone(delay);
  const ms = Object.fromEntries(Object.entries(delays).map(([kind, each]) => [kind, median(each)]));
  const row = await alone(oneRow);
  return {
    targets: [
      atMost('PostgreSQL, write to client: from the log over the limit', ms.log / ms.limit, 3),
      over('PostgreSQL, write to client: plain polling over from the log', ms.plain / ms.log, 20),
      over('PostgreSQL, write to client: plain polling over by a probe', ms.plain / ms.probe, 10),
      atMost('One row changes under 10,000 channels: polls', row.polls, 5, ''),
      atMost('One row changes: CPU under 10,000 channels over under 100', row.growth, 1.5),
    ],
    tables: {
      postgres: Object.entries(TITLES).map(([kind, title]) => ({
        'Write to client': title,
        'Median, ms': ms[kind],
        '90th percentile, ms': quantile(delays[kind], 0.9),
      })),
    },
  };
}
