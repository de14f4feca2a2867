// 10,000 viewers of 1,000 rows on one process, with one edit a second, beside the bare frame loop.
import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../child.mjs';
import { Contender, takeTurns } from '../contender.mjs';
import { atMost, exactly, quantile } from '../figures.mjs';

/** The viewers offer compression, as browsers do. Bare ws declines it, and so keeps no state for it. */
const OPTIONS = { rows: 1000, viewers: 10_000, compress: true };
/** Long enough to take in a heartbeat and a review of the sessions, which the bare loop does not have. */
const SECONDS = 40;

export const sockets = OPTIONS.viewers;

export async function run() {
  const contenders = await Promise.all(['ours', 'frames'].map((stack) => Contender.start(stack, OPTIONS)));
  for (const contender of contenders) contender.memory = await contender.fill();
  await takeTurns(contenders, 3, (contender) => contender.edit());

  // Each stack has half of each second to itself.
  const cpuBefore = await Promise.all(contenders.map(({ server }) => server('cpu')));
  const edits = contenders.map(() => []);
  const start = now();
  for (let turn = 0; turn < SECONDS * 2; turn++) {
    await sleep(Math.max(0, start + turn * 500 - now()));
    const contender = contenders[turn % 2];
    edits[turn % 2].push({ at: await contender.edit(), number: contender.edits });
  }

  const results = [];
  for (const [i, contender] of contenders.entries()) {
    const cpu = ((await contender.server('cpu')) - cpuBefore[i]) / 1000 / SECONDS;
    const delays = [];
    for (const { at, number } of edits[i]) {
      for (const arrival of await contender.viewers('arrivals', number)) delays.push(arrival - at);
    }
    const [p50, p99] = [0.5, 0.99].map((share) => quantile(delays, share));
    results.push({ ...contender, inStep: await contender.check(), cpu, p50, p99 });
  }
  const [ours, bare] = results;
  return {
    targets: [
      exactly('10,000 clients: in step at the end', ours.inStep, OPTIONS.viewers, ''),
      atMost('10,000 clients: our p99 delay over the bare frame loop’s', ours.p99 / bare.p99, 1.5),
      atMost('10,000 clients: our live memory over bare ws’s', ours.memory.live / bare.memory.live, 2),
      atMost('10,000 clients: our resident memory over bare ws’s', ours.memory.rss / bare.memory.rss, 2),
    ],
    tables: {
      crowd: results.map(({ title, p50, p99, cpu, memory }) => ({
        Stack: title,
        'Median delay, ms': p50,
        'p99, ms': p99,
        'CPU, ms a second': cpu,
        'Live memory for a client, B': memory.live,
        'Resident, B': memory.rss,
      })),
    },
  };
}
