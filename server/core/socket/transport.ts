import type { Server } from 'node:http';
import { readBundle } from '../../bundle';
import type { App } from '../../contract';
import { serveWebSockets, type Endpoint } from './websocket';

/** The server's half of a way to carry frames. */
export interface Carrier {
  /** What responders see as `meta.transport`. */
  name: string;
  /** Asks `endpoint.admit` about each new client. Returns the way to stop taking more. */
  serve(server: Server, endpoint: Endpoint): () => void;
}

/** A way to carry frames between the host and its clients. docs/host.md describes it. */
export interface Transport extends Carrier {
  /** The source of a CommonJS module for pages, whose export is the `ClientTransport`. */
  browser: string;
}

export function chooseTransport(choice: unknown, config: unknown, app: App): Transport {
  if (choice === 'engineio' || choice === 'socketio') {
    const { engineioTransport } = require('./engineio') as typeof import('./engineio');
    return engineioTransport(config, (text) => app.log.warn(`ss.ws.transport.use('${choice}') ${text}`));
  }
  if (choice === 'ws') return { name: 'ws', browser: readBundle('websocket'), serve: serveWebSockets };
  if (typeof (choice as Transport | undefined)?.serve === 'function') return choice as Transport;
  const given =
    typeof choice === 'string' ? `The transport "${choice}"` : "A module for SocketStream's transports";
  throw new Error(
    `${given} is not supported. Use 'ws' (the default), 'engineio', or { name, browser, serve }`,
  );
}
