import type { Server } from 'node:http';
import { isObject } from '../../protocol/json';
import { ONLY_HTTP2, speaksOnlyHttp2 } from '../core/socket/http-versions';
import { Peers, TOO_MANY_SOCKETS } from '../core/socket/peers';
import { serveWebSockets, type Endpoint } from '../core/socket/websocket';
import { withNumbers } from '../settings';
import { accounts } from './account';
import { observe } from './observe';
import { LIMITS, options } from './options';
import { FORBIDDEN, guardPosts, originCheck } from './origins';
import { postHandler } from './post';
import { Publisher } from './publisher';
import { defineSession } from './session';
import { servePeer } from './socket';
import { Vertex } from './vertex';

export { trackKeys, untrackKeys } from './observe';
export { options } from './options';
export { ErrorResponse } from './response';

/** What a model's methods get as `this`. Declare `session` in the model to give it a type. */
type Mounted<T> = T extends { session: unknown } ? T : T & { session: Record<string, unknown> };

/**
 * Serves `model` at `path` by JSON-RPC 2.0, over WebSocket and HTTP POST. Clients call its functions
 * and subscribe to its data.
 *
 * @param acceptOrigins The host names whose pages may call. Without it, any may.
 * @returns The observed model. Changes made through it are published.
 * @example
 * const chat = mount(server, '/chat', {
 *   log: [] as string[],
 *   say(text: string) {
 *     this.log.push(text);
 *   },
 * });
 * chat.log.push('Welcome');
 */
export function mount<T extends object>(
  server: Server,
  path: string,
  model: T & ThisType<Mounted<T>>,
  acceptOrigins?: readonly string[] | null,
): Mounted<T> {
  if (typeof server?.close !== 'function' || typeof server.listen !== 'function') {
    throw new TypeError('mount takes an HTTP server first. With Express, pass what app.listen() returns');
  }
  if (typeof path !== 'string' || !/^\/[^?#]*$/.test(path)) {
    throw new TypeError(`mount takes a path such as "/chat" second, not ${JSON.stringify(path)}`);
  }
  if (!isObject(model) || !Object.isExtensible(model)) {
    throw new TypeError('mount takes the model third: an object that is not frozen or sealed');
  }
  if (speaksOnlyHttp2(server)) console.warn('push-model: %s is served by POST alone. %s', path, ONLY_HTTP2);
  const accepts = originCheck(acceptOrigins);
  const limits = withNumbers(LIMITS, options.limits, 'push-model options.limits');

  const root = Vertex.of(model);
  defineSession(root);
  root.root();

  const peers = new Peers(limits);
  const publisher = new Publisher();
  const accountFor = accounts(limits);
  const endpoint: Endpoint = {
    path,
    limits,
    admit(request) {
      if (!accepts(request.headers.origin)) return { status: 403, message: FORBIDDEN };
      if (peers.isFull) return TOO_MANY_SOCKETS;
      return { accept: (wire) => servePeer(peers.add(wire), root, publisher, accountFor(request)) };
    },
  };
  serveWebSockets(server, endpoint, guardPosts(accepts, postHandler(root, accountFor)));
  beforeClose(server, () => void peers.close());
  return observe(model) as Mounted<T>;
}

/** Node's `close` waits for open WebSockets, and emits nothing until they are gone. */
function beforeClose(server: Server, task: () => void): void {
  const close = server.close.bind(server);
  server.close = (callback) => {
    task();
    return close(callback);
  };
}
