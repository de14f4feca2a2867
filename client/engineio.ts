import { Socket, type SocketOptions } from 'engine.io-client';
import { ENGINEIO_CLOSE, enginePath } from '../protocol/socket';
import type { ClientTransport } from './socket/transport';

/**
 * The transport for a server that has called `ss.ws.transport.use('engineio')`: long polling, upgraded to a
 * WebSocket where the network allows. `options` go to engine.io-client.
 *
 * @example
 * const ss = connect('https://shop.example', { transport: engineio });
 */
export function engineio(url: URL, options?: Partial<SocketOptions>): ClientTransport {
  const ours = { path: enginePath(url.pathname), addTrailingSlash: false, withCredentials: true };
  const extraHeaders = { ...options?.extraHeaders };
  const given = extraHeaders.cookie ?? [];

  /** In Node each attempt starts with no cookies, and so would start a new session. */
  function keepCookies(socket: Socket): void {
    const pairs = [...(socket._cookieJar?.cookies ?? [])].map(([name, { value }]) => `${name}=${value}`);
    if (pairs.length > 0) extraHeaders.cookie = pairs.concat(given).join('; ');
  }

  return (listener) => {
    const socket = new Socket(url.origin, { ...options, ...ours, extraHeaders });
    let reason: string | undefined;
    // One poll brings many messages. Each has a turn of its own, so an answer's callbacks run before the next.
    let turn = Promise.resolve();
    const inTurn = (report: () => void): unknown => (turn = turn.then(report));
    socket.on('open', () => {
      keepCookies(socket);
      listener.open();
    });
    socket.on('message', (data) => {
      const text = String(data);
      if (text.startsWith(ENGINEIO_CLOSE)) reason = text.slice(ENGINEIO_CLOSE.length);
      else inTurn(() => listener.message(text));
    });
    socket.on('close', () => inTurn(() => listener.close(reason)));
    return socket;
  };
}
