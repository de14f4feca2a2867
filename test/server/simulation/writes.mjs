import { until } from '../../support/until.mjs';
import { BOARDS } from './world.mjs';

/** Whether the action has run, by how its call ended. */
const RUNS = { answered: [1], ACTION_FAILED: [1], SESSION_ENDED: [0], OUTCOME_UNKNOWN: [0, 1] };

/** Calls that are retried, with a guess and without, and what must hold of them. */
export function createWrites(world, { roll, pick, late }, coverage, steps) {
  const calls = [];
  const metGuess = coverage.want('guesses that were answered', Math.floor(steps / 100) + 1);
  const metDrop = coverage.want('calls that were answered after a drop', Math.floor(steps / 200) + 1);

  function write(tab, board, options) {
    const call = { row: { id: `write ${calls.length}`, of: board, text: '' } };
    const { drops } = tab;
    calls.push(call);
    void tab.client.rpc
      .with(options(call.row))('board.add', board, call.row)
      .then(
        (id) => (id === call.row.id ? 'answered' : `given the answer of ${id}`),
        (error) => error.code,
      )
      .then((outcome) => {
        call.outcome = outcome;
        if (outcome !== 'answered') return;
        if (call.shown) metGuess();
        if (tab.drops > drops) metDrop();
      });
    // Somewhere between the call's leaving and its answer's coming.
    if (roll(4) === 0) void late(undefined, 12).then(tab.proxy.drop);
    return call;
  }

  return {
    retry: (tab) => write(tab, pick(BOARDS), () => ({ retry: true })),

    /** From now until the link moves or ends, the row must show exactly once, unless the call fails. */
    guess(tab) {
      const held = pick(
        tab.links.filter(({ model, link }) => /^board/.test(model) && link.status === 'live'),
      );
      if (!held) return;
      const { link, where } = held;
      const call = write(tab, where, (row) => ({ optimistic: link.edit((rows) => [...rows, row]) }));
      const { id } = call.row;
      const count = (rows) => rows.filter((row) => row.id === id).length;
      call.shown = new Set([count(link.value)]);
      const stop = link.subscribe((rows) => {
        if (held.where !== where || world.wasRemoved(where, id)) stop();
        else call.shown.add(count(rows));
      });
    },

    async check() {
      await until(() => calls.every(({ outcome }) => outcome));
      const runsOf = ({ row }) => world.runs.filter((id) => id === row.id).length;
      const wrong = calls.filter((call) => !RUNS[call.outcome]?.includes(runsOf(call)));
      expect(wrong.map((call) => `${call.row.id} is ${call.outcome}, and ran ${runsOf(call)} times`)).toEqual(
        [],
      );

      const answered = calls.filter(({ outcome }) => outcome === 'answered');
      expect(answered.filter(({ row }) => !world.written.has(row.id))).toEqual([]);
      const guessed = answered.filter(({ shown }) => shown);
      expect(guessed.filter(({ shown }) => `${[...shown]}` !== '1')).toEqual([]);
    },
  };
}
