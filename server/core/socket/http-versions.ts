import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';

interface Parser {
  onIncoming(request: IncomingMessage & { upgrade: boolean }, keepAlive: boolean): number;
}

export const ONLY_HTTP2 =
  'This server speaks only HTTP/2, and WebSockets need HTTP/1.1. ' +
  'Use http2.createSecureServer({ allowHTTP1: true }), or an http or https server';

/** Node keeps `allowHTTP1` to itself, but gives such a server the timeouts of HTTP/1.1. */
export function speaksOnlyHttp2(server: Server): boolean {
  return 'updateSettings' in server && !('headersTimeout' in server);
}

/** The host that the client asked for, which HTTP/2 gives another name. */
export function hostOf({ headers }: IncomingMessage): string {
  return headers.host ?? `${headers[':authority'] ?? ''}`;
}

/**
 * Has a request that offers an upgrade served as an ordinary one, unless it is `wanted`. Once a server has an
 * `upgrade` listener, Node 20 sends it every such offer, as the one of h2c from `curl --http2`, and it has no
 * public way to decline.
 */
export function screenUpgrades(connection: Duplex, wanted: (request: IncomingMessage) => boolean): void {
  const { parser } = connection as { parser?: Parser };
  if (!parser?.onIncoming) return;
  const { onIncoming } = parser;
  parser.onIncoming = (request, keepAlive) => {
    request.upgrade &&= request.method === 'CONNECT' || wanted(request);
    return onIncoming.call(parser, request, keepAlive);
  };
}
