import type { Link } from './models/link';
import type { Emitter } from './socket/emitter';

/** The browser's half of the responder contract, which SocketStream's own client gives too. */
export interface ClientCore {
  /** `connect`, then `ready` the first time and `reconnect` later; `disconnect`; `close` after `ss.close()`. */
  server: Emitter;
  /** Emits each payload under its responder's id. */
  message: Emitter;
  send(responderId: number | string): (payload: string) => void;
  registerApi(name: string, api: unknown): void;
}

/** The `ss` of a page, and what `connect` returns. */
export interface Client extends ClientCore {
  /** Events that the server published. */
  event: Emitter;
  /** Calls an action. A trailing callback gets all of its values; without one, a promise gives the first. */
  rpc(name: string, ...args: unknown[]): Promise<unknown>;
  linkModel(name: string, where?: unknown, onValue?: (value: unknown) => void): Link;
  /** Ends every link to this model and where. */
  unlinkModel(name: string, where?: unknown): void;
  /** Closes the socket for good. */
  close(): void;
}
