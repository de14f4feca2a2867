import { webSocketTransport } from '../socket/transport';
import { createClient, socketUrl, type ConnectOptions, type PushClient } from './client';

export type { Link, LinkStatus } from '../models/link';
export { RpcError } from './calls';
export type { ConnectOptions, PushClient } from './client';

/**
 * Connects to a mounted model, and stays connected until `close()`. In a page, `url` may be just its path.
 *
 * @example
 * const chat = connect('ws://localhost:3000/chat');
 * chat.subscribe('/log', (log) => console.log(log));
 * await chat.call('say', 'Hello');
 */
export function connect(url: string | URL, options: ConnectOptions = {}): PushClient {
  const address = socketUrl(url, globalThis.location?.href);
  return createClient(
    webSocketTransport(() => new WebSocket(address)),
    options,
  );
}
