import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { pathOf, serveWebSockets, type Endpoint } from '../host/socket/websocket';
import type { RequestHandler } from './post';

const claimed = new WeakMap<Server, Set<string>>();

/**
 * Takes one path of `server` for itself. Being a listener is not enough: Node calls them all, and both
 * Express and ws refuse a path that they do not know. So these requests never reach the listeners.
 */
export function claimPath(server: Server, endpoint: Endpoint, onRequest: RequestHandler): void {
  const paths = claimed.get(server) ?? new Set();
  if (paths.has(endpoint.path))
    throw new Error(`A model is already mounted at ${endpoint.path}. Use another path`);
  claimed.set(server, paths.add(endpoint.path));

  serveWebSockets(server, endpoint);
  const onUpgrade = server.listeners('upgrade').at(-1)!;
  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean;

  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event !== 'request' && event !== 'upgrade') return emit(event, ...args);
    if (pathOf(args[0] as IncomingMessage) === endpoint.path) {
      Reflect.apply(event === 'request' ? onRequest : onUpgrade, server, args);
    } else if (!emit(event, ...args) && event === 'request') {
      (args[1] as ServerResponse).writeHead(404).end();
    }
    return true;
  };
}

/** Node's `close` waits for open WebSockets, and emits nothing until they are gone. */
export function beforeClose(server: Server, task: () => void): void {
  const close = server.close.bind(server);
  server.close = (callback) => {
    task();
    return close(callback);
  };
}
