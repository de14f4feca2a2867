import { assemble, socketUrl, warnOfUnknown, type ConnectOptions as SharedOptions } from './assemble';
import type { Client } from './client';
import { webSocketTransport } from './socket/transport';

export type { Client } from './client';
export type { Link, LinkStatus } from './models/link';
export type { ModelLink } from './models/model-link';
export type { Guess, RpcOptions } from './socket/rpc-options';

export interface ConnectOptions extends SharedOptions {
  /** In Node only: headers for the handshake, such as `cookie`. */
  headers?: Record<string, string>;
  /** In Node only: the certificates to trust, in place of the usual ones. */
  ca?: string | Uint8Array;
}

/**
 * Connects to an app, and stays connected until `close()`. In a page, `url` defaults to the page's own server.
 *
 * @example
 * const ss = connect('http://localhost:3000');
 * ss.linkModel('orders', { state: 'open' }, (orders) => console.log(orders));
 */
export function connect(url: string | URL = '/', options: ConnectOptions = {}): Client {
  warnOfUnknown(options);
  const address = socketUrl(url, options, globalThis.location?.href);
  const { transport, backoff, token } = options;
  const ss = assemble(
    transport?.(address) ?? webSocketTransport(() => new WebSocket(address)),
    backoff,
    token,
  );
  ss.server._url = address;
  return ss;
}
