/** Proof that a run has met what it is meant to try. Whether a step meets it depends on timing. */
export function createCoverage() {
  const wanted = new Map();
  return {
    /** Returns the function to call each time that `what` happens. */
    want(what, times = 1) {
      const tally = { times, met: 0 };
      wanted.set(what, tally);
      return () => void tally.met++;
    },
    lacking: () =>
      [...wanted]
        .filter(([, { met, times }]) => met < times)
        .map(([what, { met, times }]) => `${what}: ${met} of ${times}`),
  };
}
