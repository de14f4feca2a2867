/** One reading of the tour's stream. */
export interface Reading {
  count: number;
  /** How late the server's timer was, in milliseconds. */
  lag: number;
  last: boolean;
}

const EVERY_MS = 400;
/** A tab that is closed never asks for its stream to stop, so each one ends by itself. */
const READINGS = 300;

const timers = new Map<unknown, NodeJS.Timeout>();

export function startStream(owner: unknown, send: (reading: Reading) => void): void {
  stopStream(owner);
  let count = 0;
  let previous = performance.now();
  const read = (): void => {
    const now = performance.now();
    send({ count: ++count, lag: Math.abs(now - previous - EVERY_MS), last: count === READINGS });
    previous = now;
    if (count === READINGS) stopStream(owner);
  };
  timers.set(owner, setInterval(read, EVERY_MS));
}

export function stopStream(owner: unknown): void {
  clearInterval(timers.get(owner));
  timers.delete(owner);
}

export function stopStreams(): void {
  for (const owner of timers.keys()) stopStream(owner);
}
