import { STATUS_CODES, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { screenUpgrades } from './http-versions';

export interface Claim {
  /** Without it, an offer to upgrade is left to the app. */
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer): unknown;
  /** Without it, plain requests for the path are left to the app. */
  request?(request: IncomingMessage, response: ServerResponse): unknown;
}

const claimsOf = new WeakMap<Server, Map<string, Claim>>();

/** The path and query of a request's target, which HTTP/1.1 also allows to be a whole URL. */
export function localUrl(target = ''): string {
  return target.replace(/^https?:\/\/[^/?]*\/?/i, '/');
}

export function pathOf(request: IncomingMessage): string {
  return localUrl(request.url).split('?', 1)[0];
}

export function refuseUpgrade(socket: Duplex, status: number, message: string): void {
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: text/plain; charset=utf-8',
    `Content-Length: ${Buffer.byteLength(message)}`,
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${message}`, () => socket.destroy());
}

/**
 * Node emits upgrades only while somebody listens, and then leaves open those that nobody takes. Only a
 * connection from before the first claim can bring one here: those of later ones are screened.
 */
function refuseUnclaimed(this: Server, _request: IncomingMessage, socket: Duplex): void {
  if (this.listenerCount('upgrade') > 1) return;
  socket.on('error', () => socket.destroy());
  refuseUpgrade(socket, 404, 'No WebSocket is served at this path');
}

function intercept(server: Server): Map<string, Claim> {
  const claims = new Map<string, Claim>();
  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean;

  const claimOf = (request: IncomingMessage): Claim | undefined => {
    const path = pathOf(request);
    return claims.get(path) ?? claims.get(`${path.slice(0, path.lastIndexOf('/'))}/*`);
  };
  /** At a path that is not ours, all is as it would be without us. */
  const wantsUpgrade = (request: IncomingMessage): boolean =>
    claimOf(request)
      ? request.headers.upgrade?.toLowerCase() === 'websocket'
      : server.listeners('upgrade').some((listener) => listener !== refuseUnclaimed);
  // After the server's own listener, which gives the connection its parser.
  for (const event of ['connection', 'secureConnection']) {
    server.on(event, (connection: Duplex) => screenUpgrades(connection, wantsUpgrade));
  }

  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event !== 'request' && event !== 'upgrade') return emit(event, ...args);
    const handler = claimOf(args[0] as IncomingMessage)?.[event];
    if (handler) {
      // Until ws has the socket, a reset from the client would be an uncaught error.
      if (event === 'upgrade') (args[1] as Duplex).on('error', ignore);
      Reflect.apply(handler, undefined, args);
    } else if (!emit(event, ...args) && event === 'request') (args[1] as ServerResponse).writeHead(404).end();
    return true;
  };
  claimsOf.set(server, claims);
  return claims;
}

/** The error listener of a socket whose upgrade is under way. */
export function ignore(): void {}

/**
 * Takes one path of `server`, and returns the way to give it back. Being a listener is not enough: Node calls
 * them all, and both Express and ws refuse a path that they do not know. `/folder/*` takes each name in that folder.
 */
export function claimPath(server: Server, path: string, claim: Claim): () => void {
  const claims = claimsOf.get(server) ?? intercept(server);
  if (claims.has(path)) throw new Error(`Something is already mounted at ${path}. Use another path`);
  if (claims.size === 0) server.on('upgrade', refuseUnclaimed);
  claims.set(path, claim);
  return () => {
    if (claims.delete(path) && claims.size === 0) server.off('upgrade', refuseUnclaimed);
  };
}
