// The host's public face.
import type { EventEmitter } from 'node:events';
import type { Server } from 'node:http';
import type { ApiMembers, SessionMembers } from '../../protocol/types';
import type { Call } from '../../protocol/types/calls';
import type { App, Request, Respond, ResponderApi } from '../contract';
import type { Publish } from '../core/publish';
import type { RespondersApi } from '../core/responders';
import type { SocketApi } from '../core/socket/settings';
import type { ModelApi } from '../models/responder';
import type { ClientApi } from './assets';
import type { HttpApi } from './http';
import type { SessionApi } from './session';
import type { Session } from './session/session';

/** `ss.api`: the `ss` that actions, classic models and responders are given. */
export interface Api extends ResponderApi, ApiMembers {
  version: string;
  publish: Publish;
  session: SessionApi;
  /** Once the model responder has been added. */
  model: ModelApi;
  /** After `ss.start()` without a server: calls an action in this process. */
  rpc: Call;
  /** Gives every action something of the app's own, as `ss.<name>`. */
  add(name: string, value: unknown): void;
  [added: string]: unknown;
}

/** An action's `req`. It has a `session` after `req.use('session')`. */
export interface ActionRequest extends Request {
  method: string;
  params: unknown[];
  session: Session & SessionMembers;
}

/**
 * What a file under `server/rpc` exports.
 *
 * @example
 * export const actions = ((req, res, ss) => ({ async ping() { return 'pong'; } })) satisfies Actions;
 */
export type Actions = (req: ActionRequest, res: Respond, ss: Api) => object;

/** A host with SocketStream 0.3's API. */
export interface Host extends App {
  version: string;
  api: Api;
  /** Emits `server:start` and `server:stop`. */
  events: EventEmitter;
  client: ClientApi;
  http: HttpApi;
  publish: Publish;
  responders: RespondersApi;
  session: SessionApi;
  ws: SocketApi;
  /**
   * Serves sockets on `server`, before or after it listens. Without a server, `ss.api.rpc` calls actions
   * in this process.
   *
   * @example
   * ss.start(http.createServer(ss.http.middleware).listen(3000));
   */
  start(server?: Server): Api;
  /** Lets running actions finish, has clients reconnect, and ends every timer. Closing the server is left to you. */
  stop(): Promise<void>;
}
