const LANES = 50;

/** Runs `job(0)` to `job(count - 1)`, a few at a time, so that the server's backlog never overflows. */
export async function inLanes(count, job) {
  let started = 0;
  async function lane() {
    while (started < count) await job(started++);
  }
  await Promise.all(Array.from({ length: LANES }, lane));
}
