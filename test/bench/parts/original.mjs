// 100 viewers of 1,000 rows, with one edit a poll, beside the original stack. Both poll on their own timers.
import { Contender, takeTurns } from '../contender.mjs';
import { atLeast, median, times } from '../figures.mjs';

// A poll waits for its edit while the other stack has its turn, which must not count as slow.
const OPTIONS = { rows: 1000, viewers: 100, model: 'ticker', config: { pollFreq: 100, timeout: 60_000 } };
/** V8 compiles for the first 50 edits or so, and runs a full collection some 8 s after the start. */
const WARM_ROUNDS = 7;
const ROUNDS = 11;
const EDITS_A_TURN = 8;

export async function run() {
  const contenders = await Promise.all(['ours', 'original'].map((stack) => Contender.start(stack, OPTIONS)));
  for (const contender of contenders) await contender.fill();
  const firstTurns = await takeTurns(contenders, WARM_ROUNDS, (contender) => contender.cost(EDITS_A_TURN));
  for (const contender of contenders) await contender.server('queries');
  const turns = await takeTurns(contenders, ROUNDS, (contender) => contender.cost(EDITS_A_TURN));

  const results = [];
  for (const [i, contender] of contenders.entries()) {
    await contender.check();
    results.push({
      title: contender.title,
      cpu: median(turns[i].map(({ cpu }) => cpu)),
      firstCpu: firstTurns[i][0].cpu,
      warmingCpu: firstTurns[i].reduce((sum, { cpu }) => sum + cpu, 0) / WARM_ROUNDS,
      bytes: median(turns[i].map(({ bytes }) => bytes)),
      polls: (await contender.server('queries')).length / (ROUNDS * EDITS_A_TURN),
    });
  }
  const [ours, original] = results;
  const saving = (kind) => original[kind] / ours[kind];
  const early = `${times(saving('firstCpu'))} in the first ${EDITS_A_TURN} edits`;
  return {
    targets: [
      atLeast('100 viewers: the original’s server CPU over ours', saving('cpu'), 75, '×', early),
      atLeast('100 viewers: the original’s bytes over ours', saving('bytes'), 1000),
      atLeast('100 viewers: the original’s polls over ours', saving('polls'), 100),
    ],
    tables: {
      original: results.map(({ title, cpu, firstCpu, warmingCpu, bytes, polls }) => ({
        Stack: title,
        'CPU for a viewer, µs': cpu,
        [`In the first ${EDITS_A_TURN} edits`]: firstCpu,
        [`In the first ${WARM_ROUNDS * EDITS_A_TURN}`]: warmingCpu,
        'Bytes for a viewer': Math.round(bytes),
        'Polls for an edit': polls,
      })),
    },
    bars: {
      'The original stack, with 100 viewers of 1,000 rows': [
        ['server CPU', saving('cpu')],
        ['bytes', saving('bytes')],
        ['polls', saving('polls')],
      ],
    },
  };
}
