import { setTimeout as pause } from 'node:timers/promises';

/** Resolves with the first truthy answer of `condition`, and fails with its source if none comes. */
export async function until(condition, limit = 20_000) {
  const deadline = performance.now() + limit;
  for (;;) {
    const answer = await condition();
    if (answer) return answer;
    if (performance.now() > deadline) throw new Error(`Still false after ${limit} ms: ${condition}`);
    await pause(5);
  }
}
