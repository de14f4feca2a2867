// `ss-angular/client` as Node sees it. Node 20 has no WebSocket, and no Node keeps cookies.
import { parse } from 'cookie';
import WebSocket from 'ws';
import { assemble, socketUrl, warnOfUnknown } from './assemble';
import type { Client, ConnectOptions } from './index';
import { webSocketTransport } from './socket/transport';

export function connect(url: string | URL, options: ConnectOptions = {}): Client {
  const { transport, backoff, token, headers, ca } = options;
  if (!URL.canParse(url))
    throw new TypeError(`connect needs a URL such as http://localhost:3000, not ${url}`);
  warnOfUnknown(options);
  const address = socketUrl(url, options);
  const sent = new Headers(headers);

  /** Without the cookie of the handshake, each reconnect would start a new session. */
  function keep(setCookie: string): void {
    const asSent = { decode: String };
    const jar = { ...parse(sent.get('cookie') ?? '', asSent), ...parse(setCookie.split(';')[0], asSent) };
    const pairs = Object.entries(jar).map(([name, value]) => `${name}=${value}`);
    sent.set('cookie', pairs.join('; '));
  }

  function open(): globalThis.WebSocket {
    const socket = new WebSocket(address, { headers: Object.fromEntries(sent), ca: ca && Buffer.from(ca) });
    socket.on('upgrade', (response) => response.headers['set-cookie']?.forEach(keep));
    return socket as unknown as globalThis.WebSocket;
  }

  const own = transport?.(address, {
    extraHeaders: Object.fromEntries(sent),
    ca: ca && `${Buffer.from(ca)}`,
  });
  return assemble(own ?? webSocketTransport(open), backoff, token);
}
