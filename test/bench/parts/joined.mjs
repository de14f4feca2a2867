// The server's CPU time for a page of 8 links that change together, for each of 5,000 such pages.
import { Contender, takeTurns } from '../contender.mjs';
import { atMost, median, times } from '../figures.mjs';

const OPTIONS = { rows: 100, viewers: 5000, links: 8 };
const ENTRIES = [
  ['ours', 'ss-angular, on a refresh'],
  ['ours', 'ss-angular, by its timers', { model: 'polled', config: { pollFreq: 250 } }],
  ['frames', 'one joined write in Node'],
  ['bun'],
];
const ROUNDS = 15;
const EDITS_A_TURN = 3;

export const sockets = OPTIONS.viewers;

export async function run() {
  const contenders = await Promise.all(
    ENTRIES.map(([stack, , more]) => Contender.start(stack, { ...OPTIONS, ...more })),
  );
  await Promise.all(contenders.map((contender) => contender.fill()));
  for (const contender of contenders) await contender.cost(EDITS_A_TURN);
  const turns = await takeTurns(contenders, ROUNDS, (contender) => contender.cost(EDITS_A_TURN));
  for (const contender of contenders) await contender.check();

  const costs = turns.map((each) => median(each.map(({ cpu }) => cpu)));
  const [refreshed, timed, joined, bun] = costs;
  const titles = contenders.map(({ title }, i) => ENTRIES[i][1] ?? title);
  return {
    versions: contenders.flatMap(({ version }) => version ?? []),
    targets: [
      atMost('A page of 8 links, on a refresh: our CPU over one joined write’s', refreshed / joined, 1.3),
      atMost('A page of 8 links, by timers: our CPU over one joined write’s', timed / joined, 1.3),
    ],
    tables: {
      joined: costs.map((cpu, i) => ({
        Stack: titles[i],
        'CPU for a page, µs': cpu,
        'Over the joined write': times(cpu / joined),
        'Over Bun': times(cpu / bun),
      })),
    },
    bars: {
      'Server CPU for a page of 8 links': [2, 3].map((i) => [titles[i], costs[i] / refreshed]),
    },
  };
}
