import { CodedError, isolated } from '../../protocol/error';
import { SYSTEM, type Standing, type TokenAnswer, type User } from '../../protocol/socket';
import type { Client } from '../client';

/** Gives the token that the server's `authenticate` gets, or nothing for a visitor. */
export type TokenSource = () => string | null | undefined | PromiseLike<string | null | undefined>;

export function checkTokenSource(token: unknown): void {
  if (typeof token !== 'function') throw new TypeError('token must be a function, which gives the token');
}

/** Answers the server's requests for a token. `source` gives the app's function, if it has one. */
export function answerWithTokens(
  { server }: Pick<Client, 'server'>,
  source: () => TokenSource | undefined,
): void {
  let socket = 0;
  server.on('connect', () => socket++);
  server.on('__ss:identify', async (send: (frame: string) => void) => {
    const asked = socket;
    const answer: TokenAnswer = { type: 'token' };
    try {
      const token = (await source()?.()) ?? undefined;
      if (token !== undefined && typeof token !== 'string')
        throw new CodedError('BAD_TOKEN', 'A token must be text');
      answer.token = token || undefined;
    } catch (error) {
      console.error('The token function failed:', error);
      answer.failed = true;
    }
    if (asked === socket) send(`${SYSTEM}|${JSON.stringify(answer)}`);
  });
  server.once('ready', () => source() && !server._user && console.warn('This server takes no token'));
}

/** Keeps `ss.server.userId`, and emits `user`. Only a mounted server tells who the user is. */
export function followUser({ server }: Pick<Client, 'server'>): void {
  const hear = (_login: Standing['login'], user?: User): void => {
    server._user = user;
    if (!user) return;
    server.userId = user.id;
    // Not in this call: the rest of the client has yet to hear of the login, and the app's listener may use it.
    queueMicrotask(() =>
      isolated(() => server.emit('user', user.id, user.error && CodedError.from(user.error))),
    );
  };
  server._user = null;
  server.on('__ss:standing', hear);
  server.on('__ss:session', hear);
}
