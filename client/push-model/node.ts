// `ss-angular/push-model/client` as Node sees it. Node 20 has no WebSocket.
import WebSocket from 'ws';
import { webSocketTransport } from '../socket/transport';
import { createClient, socketUrl, type ConnectOptions, type PushClient } from './client';

export type { ConnectOptions, Link, LinkStatus, PushClient } from './index';
export { RpcError } from './calls';

/**
 * Connects to a mounted model, and stays connected until `close()`.
 *
 * @example
 * const chat = connect('ws://localhost:3000/chat');
 * await chat.call('say', 'Hello');
 */
export function connect(url: string | URL, options: ConnectOptions = {}): PushClient {
  const address = socketUrl(url);
  const { headers, ca } = options;
  const open = (): unknown => new WebSocket(address, { headers, ca: ca && Buffer.from(ca) });
  return createClient(webSocketTransport(open as () => globalThis.WebSocket), options);
}
