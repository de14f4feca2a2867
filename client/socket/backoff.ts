/** Milliseconds to wait before the next attempt, after this many that failed in a row. */
export type Backoff = (failures: number) => number;

/** Doubles from 0.5 s to 10 s. The jitter keeps the clients of a restarted server from coming all at once. */
export const jitteredBackoff: Backoff = (failures) =>
  Math.min(500 * 2 ** failures, 10_000) * (0.5 + Math.random() / 2);
