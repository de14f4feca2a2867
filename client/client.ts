import type { Call, CallBack } from '../protocol/types/calls';
import type { LinkModel, UnlinkModel } from './models/signatures';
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
  rpc: CallBack & Call;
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
