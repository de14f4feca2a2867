/** What the slowest client that counts as alive reads in a heartbeat: 8 KB a second, by default. */
export const BYTES_PER_BEAT = 200_000;
const MAX_BEATS = 24;

/** How many heartbeats a client may need to read this much, before it can give or get a sign of life. */
export function beatsToRead(bytes: number): number {
  return Math.min(Math.floor(bytes / BYTES_PER_BEAT), MAX_BEATS);
}
