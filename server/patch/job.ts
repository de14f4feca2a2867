/** Work that can be done in slices. It yields once it has spent its allowance, and goes on when given another. */
export type Job<Result = void> = Generator<void, Result, void>;

/** What it costs to look at one item of a list, whatever its size. */
export const ITEM_BYTES = 16;

/** Of the job that is running. Work is counted in bytes of JSON, so a job always pauses at the same places. */
let allowance = 0;

/** Counts work that has been done. True if it is time to yield. */
export function spend(bytes: number): boolean {
  return (allowance -= bytes) < 0;
}

/** Runs a job until it ends, or has spent this much. */
export function advance<Result>(job: Job<Result>, bytes: number): IteratorResult<void, Result> {
  const outer = allowance;
  allowance = bytes;
  try {
    return job.next();
  } finally {
    allowance = outer;
  }
}

/** Runs a job to its end, with no pause. */
export function finish<Result>(job: Job<Result>): Result {
  for (;;) {
    const step = advance(job, 1 << 29);
    if (step.done) return step.value;
  }
}

/** A job with nothing left to do. */
// eslint-disable-next-line require-yield
export function* given<Result>(result: Result): Job<Result> {
  return result;
}

/** A job that is skipped if it is no longer wanted when its turn comes. */
export function* onlyIf<Result>(isWanted: () => boolean, job: Job<Result>): Job<Result | undefined> {
  return isWanted() ? yield* job : undefined;
}
