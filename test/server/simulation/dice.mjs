import fc from 'fast-check';

function createStream(seed) {
  const rolls = fc.sample(fc.noBias(fc.infiniteStream(fc.noBias(fc.nat()))), { seed, numRuns: 1 })[0];
  const roll = (sides) => rolls.next().value % sides;
  return { roll, pick: (list) => list[roll(list.length)] };
}

/**
 * All of a run's chance. How many polls and messages come between two steps depends on the machine, so only
 * `steps` may choose a step: were the rest drawn from it too, one seed would give another run each time.
 */
export function createDice(seed) {
  const { roll, pick } = createStream(-seed);
  return {
    steps: createStream(seed),
    roll,
    pick,
    /** Resolves with `value` in less than `ms`. */
    late: (value, ms = 4) => new Promise((resolve) => setTimeout(resolve, roll(ms), value)),
  };
}
