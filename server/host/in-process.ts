import type { Interfaces } from '../contract';

/**
 * A responder's `internal` interface as a function, in one session. A trailing callback gets the list of
 * values, as in SocketStream, and then any error; without one, a promise gives the first value.
 */
export function inProcess(
  internal: NonNullable<Interfaces['internal']>,
  sessionId: string,
  ready: Promise<unknown>,
): (...args: unknown[]) => Promise<unknown> | undefined {
  const call = (args: unknown[], done: (values?: unknown[], error?: unknown) => void): void =>
    void ready.then(() =>
      internal(args, { sessionId, transport: 'test' }, (error, values) => done(values, error ?? undefined)),
    );
  return (...args) => {
    if (typeof args.at(-1) === 'function') return void call(args.slice(0, -1), args.at(-1) as () => void);
    return new Promise((resolve, reject) =>
      call(args, (values, error) => (error ? reject(error) : resolve(values?.[0]))),
    );
  };
}
