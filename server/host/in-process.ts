import { attempt } from '../app/chain';
import type { Interfaces } from '../contract';

type Done = (values?: unknown[], error?: unknown) => void;

/**
 * A responder's `internal` interface as a function, in one session. A trailing callback gets the list of
 * values, as in SocketStream, and then any error; without one, a promise gives the first value.
 */
export function inProcess(
  internal: NonNullable<Interfaces['internal']>,
  sessionId: string,
  ready: Promise<unknown>,
): (...args: unknown[]) => Promise<unknown> | undefined {
  function call(args: unknown[], done: Done): void {
    // The caller's own throw, such as a failed assertion, must not be taken for the responder's.
    const send = (error: unknown, values?: unknown[]): void =>
      error ? process.nextTick(done, undefined, error) : process.nextTick(done, values);
    void ready.then(() => attempt(() => internal(args, { sessionId, transport: 'test' }, send), send));
  }
  return (...args) => {
    if (typeof args.at(-1) === 'function') return void call(args.slice(0, -1), args.at(-1) as Done);
    return new Promise((resolve, reject) =>
      call(args, (values, error) => (error ? reject(error) : resolve(values?.[0]))),
    );
  };
}
