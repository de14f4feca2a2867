import type { IncomingMessage, ServerResponse } from 'node:http';
import { attempt } from '../app/chain';

/** Connect middleware. Each way in puts its own members on the request and the response. */
export type AnyMiddleware = (req: never, res: never, next: (error?: unknown) => void) => unknown;

/** An HTTP request and its response. */
export type Exchange = [request: IncomingMessage, response: ServerResponse];

/** Calls `done` when all of `middleware` has passed the request on, or one has failed. One that answers ends it. */
export function runMiddleware(
  middleware: readonly AnyMiddleware[],
  [request, response]: Exchange,
  done: (error?: unknown) => void,
): void {
  const enter = (index: number): void => {
    if (index === middleware.length) return done();
    let left = false;
    const next = (error?: unknown): void => {
      // Middleware that answers and forgets to return goes on to call `next`.
      if (left || response.headersSent) return;
      left = true;
      if (error) done(error);
      else enter(index + 1);
    };
    attempt(
      () => middleware[index](request as never, response as never, next),
      (error) => next(error || new Error('Middleware failed with no reason')),
    );
  };
  enter(0);
}

/** Middleware that holds something for a request, such as a connection, lets go of it on these. */
export function finish([, response]: Exchange): void {
  for (const event of ['finish', 'close'])
    attempt(
      () => response.emit(event),
      () => {},
    );
}
