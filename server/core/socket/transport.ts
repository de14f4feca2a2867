import type { Server } from 'node:http';
import type { Endpoint } from './websocket';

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
