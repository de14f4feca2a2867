import type { IncomingMessage, Server } from 'node:http';
import { CodedError } from '../../protocol/error';
import { isObject } from '../../protocol/json';
import { attempt } from '../app/chain';
import { userNamed } from '../app/user';
import { within } from '../core/deadline';
import { finish, runMiddleware, type Exchange } from '../core/exchange';
import type { Authenticate, ConnectMiddleware, Session } from './api';
import { replay } from './handshake';

/** The app's own login. */
export interface Judge {
  server: Server;
  handshake: readonly ConnectMiddleware[];
  authenticate: Authenticate | undefined;
  timeout: number;
}

/** A visitor's `session` has no `userId`, and a login that never ends expires at Infinity. */
export interface Known {
  is: 'known';
  session: Session;
  user: string | undefined;
  expiresAt: number;
}

/** `refused`: the handshake middleware answered the request itself. */
export type Verdict = Known | { is: 'refused' } | { is: 'failed'; error: unknown };

/** As milliseconds this is in 1973, and as seconds in the year 5138. */
const SECONDS_BELOW = 1e11;

export const visitor = (): Known => ({ is: 'known', session: {}, user: undefined, expiresAt: Infinity });

function expiryOf({ expiresAt }: Session): number {
  const time = expiresAt instanceof Date ? expiresAt.getTime() : (expiresAt ?? Infinity);
  if (typeof time === 'number' && (time >= SECONDS_BELOW || time <= 0)) return time;
  throw new TypeError(
    "authenticate's expiresAt must be a Date, or milliseconds since 1970. Multiply a token's exp by 1000",
  );
}

function read(result: unknown): Known {
  if (!result) return visitor();
  if (!isObject(result) || !('userId' in result)) {
    throw new TypeError('authenticate must return an object with a userId, or something falsy for a visitor');
  }
  const { userId } = result;
  if (
    !['string', 'number', 'object', 'undefined'].includes(typeof userId) ||
    userId === '' ||
    Number.isNaN(userId)
  ) {
    throw new TypeError(
      "authenticate's userId must be a number or a text that is not empty, or else undefined",
    );
  }
  // All such ids would be one user, with one private channel.
  if (typeof userId === 'object' && userNamed(userId) === '{}')
    throw new TypeError("authenticate's userId is a promise, or another object that JSON cannot tell apart");
  const expiresAt = expiryOf(result);
  return expiresAt > Date.now()
    ? { is: 'known', session: result, user: userNamed(userId), expiresAt }
    : visitor();
}

/** As http-errors and express-jwt make them. */
function isRefusal(error: unknown): boolean {
  const { status, statusCode = status } = Object(error) as { status?: unknown; statusCode?: unknown };
  return statusCode === 401 || statusCode === 403;
}

/** Runs the handshake middleware and `authenticate` afresh. Never rejects. */
export async function judge(
  { server, handshake, authenticate, timeout }: Judge,
  original: IncomingMessage,
  token: string | undefined,
): Promise<Verdict> {
  let exchange!: Exchange;
  let culprit = 'The handshake middleware has not called next()';
  const asking = new Promise<Verdict>((resolve, reject) => {
    exchange = replay(server, original, () => resolve({ is: 'refused' }));
    runMiddleware(handshake, exchange, (error) => {
      if (error) return isRefusal(error) ? resolve({ is: 'refused' }) : reject(error);
      culprit = 'authenticate has not answered';
      attempt(async () => resolve(read(await authenticate?.(exchange[0], token))), reject);
    });
  });
  try {
    return await within(timeout, asking, () => {
      throw new CodedError('AUTH_SLOW', `${culprit} in ${timeout} ms`);
    });
  } catch (error) {
    return { is: 'failed', error };
  } finally {
    finish(exchange);
  }
}
