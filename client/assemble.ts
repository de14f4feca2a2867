import { DEFAULT_PATH, IDENTIFY_QUERY } from '../protocol/socket';
import type { Client } from './client';
import { addModels } from './models';
import type { Backoff } from './socket/backoff';
import { createCore, type Core } from './socket/core';
import { addEvents } from './socket/events';
import { checkTokenSource, answerWithTokens, type TokenSource } from './socket/login';
import { addRpc } from './socket/rpc';
import type { ClientTransport } from './socket/transport';

export interface ConnectOptions {
  /** Where the server's endpoints are: `/_ss`, or `/shop/_ss` for an app whose `basePath` is `/shop`. */
  path?: string;
  /** Gives the token for a mounted server's `authenticate`. It is called for each socket, and before each expiry. */
  token?: TokenSource;
  /** Milliseconds to wait before the next attempt, after this many failed in a row. */
  backoff?: Backoff;
  /** In place of a WebSocket. In Node it is also given `headers` and `ca`. docs/host.md describes transports. */
  transport?: (url: URL, node?: { extraHeaders: Record<string, string>; ca?: string }) => ClientTransport;
}

const OPTIONS = ['path', 'token', 'backoff', 'transport', 'headers', 'ca'];

export function warnOfUnknown(options: object): void {
  for (const name of Object.keys(options))
    if (!OPTIONS.includes(name))
      console.warn(`connect has no option ${JSON.stringify(name)}. Its options are ${OPTIONS.join(', ')}`);
}

/** The socket's address for an app's address. A `ws:` address with a path is taken as it is, if no `path` is given. */
export function socketUrl(address: string | URL, { path, token }: ConnectOptions = {}, base?: string): URL {
  const url = new URL(address, base);
  if (!/^(http|ws)s?:$/.test(url.protocol))
    throw new TypeError(`connect needs an http(s) URL, not ${address}`);
  if (path !== undefined && !/^\/[^?#]*$/.test(path))
    throw new TypeError(`connect needs a path such as /shop/_ss, not ${path}`);
  if (path || url.protocol.startsWith('http') || url.pathname === '/')
    url.pathname = `${(path ?? DEFAULT_PATH).replace(/\/$/, '')}/ws`;
  if (token !== undefined) checkTokenSource(token);
  const query = token ? `?${IDENTIFY_QUERY}` : '';
  return new URL(`${url.protocol.replace('http', 'ws')}//${url.host}${url.pathname}${query}`);
}

/** A client with the responders that a page would be sent. It has yet to be started. */
export function createClient(
  transport: ClientTransport,
  backoff: Backoff | undefined,
  token: () => TokenSource | undefined,
): Client & Pick<Core, '_start'> {
  const ss = createCore(transport, backoff);
  addEvents(ss, 'events');
  addRpc(ss, 'rpc');
  addModels(ss, 'models');
  answerWithTokens(ss, token);
  return ss as Core & Client;
}

/** A client that is on its way to the server. */
export function assemble(transport: ClientTransport, backoff?: Backoff, token?: TokenSource): Client {
  const ss = createClient(transport, backoff, () => token);
  ss._start();
  return ss;
}
