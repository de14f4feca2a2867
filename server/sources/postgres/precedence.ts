import { setTimeout as pause } from 'node:timers/promises';
import type { Callback, Pool } from './driver';

const TOO_MANY_CONNECTIONS = '53300';
/** Time for the server to notice that connections have gone. */
const SETTLE_MS = 250;

/**
 * Where connections are scarce, a watch's own must not cost the app one. When the pool is refused a connection,
 * `giveWay` frees them, and the pool tries once more.
 */
export function putPoolFirst(pool: Pool, giveWay: (error: unknown) => boolean): void {
  const connect = pool.connect.bind(pool);
  let freed: Promise<unknown> | undefined;

  function roomAfter(error: unknown): Promise<unknown> | undefined {
    if ((error as { code?: string } | undefined)?.code !== TOO_MANY_CONNECTIONS) return undefined;
    if (giveWay(error)) freed = pause(SETTLE_MS).then(() => (freed = undefined));
    return freed;
  }

  pool.connect = (callback) => {
    if (typeof callback !== 'function') {
      return (connect() as Promise<unknown>).catch(
        (error: unknown) => roomAfter(error)?.then(() => connect()) ?? Promise.reject(error),
      );
    }
    const first: Callback = (error, ...rest) => {
      const room = roomAfter(error);
      if (room) void room.then(() => connect(callback));
      else callback(error, ...rest);
    };
    return connect(first);
  };
}
