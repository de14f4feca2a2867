import type { User } from '../protocol/socket';
import type { Call, CallBack } from '../protocol/types/calls';
import type { LinkModel, UnlinkModel } from './models/signatures';
import type { Emitter } from './socket/emitter';
import type { WithOptions } from './socket/rpc-options';

/** The browser's half of the responder contract, which SocketStream's own client gives too. */
export interface ClientCore {
  /** `connect`, then `ready` the first time and `reconnect` later; `disconnect`; `close` after `ss.close()`. */
  server: Emitter;
  /** Emits each payload under its responder's id. */
  message: Emitter;
  send(responderId: number | string): (payload: string) => void;
  registerApi(name: string, api: unknown): void;
}

/** `ss.server`. */
export interface ServerLine extends Emitter {
  /**
   * Opens a new socket, which brings the page's cookie or token as it is now. Call it after a login or logout
   * over HTTP. Calls that are in flight fail. Resolves once the server has greeted the new socket.
   */
  reconnect(): Promise<void>;
  /** From a mounted server: the `userId` that `authenticate` gave, or null. The event `user` tells of a change. */
  userId?: unknown;
  /** Null until the server has greeted us, and undefined if it is not one that tells. */
  _user?: User | null;
  /** The socket's address, where a `fetch` would have the same cookies. */
  _url?: string | URL;
}

/** The `ss` of a page, and what `connect` returns. */
export interface Client extends ClientCore {
  server: ServerLine;
  /** Events that the server published. */
  event: Emitter;
  /** Calls an action. A trailing callback gets all of its values; without one, a promise gives the first. */
  rpc: WithOptions<CallBack & Call>;
  /**
   * Follows a model until the link's `unlink()`.
   * @example const link = ss.linkModel('orders', { state: 'open' }, (orders) => render(orders));
   */
  linkModel: LinkModel;
  /** Ends every link to this model and where. */
  unlinkModel: UnlinkModel;
  /** Closes the socket for good. */
  close(): void;
}
