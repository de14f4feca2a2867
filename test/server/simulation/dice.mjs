import fc from 'fast-check';

/** All of a run's chance. */
export function createDice(seed) {
  const rolls = fc.sample(fc.noBias(fc.infiniteStream(fc.noBias(fc.nat()))), { seed, numRuns: 1 })[0];
  const roll = (sides) => rolls.next().value % sides;
  return {
    roll,
    pick: (list) => list[roll(list.length)],
    /** Resolves with `value` in less than `ms`. */
    late: (value, ms = 4) => new Promise((resolve) => setTimeout(resolve, roll(ms), value)),
  };
}
