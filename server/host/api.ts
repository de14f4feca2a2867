// The host's public face.
import type { EventEmitter } from 'node:events';
import type { Server } from 'node:http';
import type { ApiMembers, SessionMembers } from '../../protocol/types';
import type { Call, Refresh } from '../../protocol/types/calls';
import type { App, Request, Respond, ResponderApi } from '../contract';
import type { Publish } from '../core/publish';
import type { RespondersApi } from '../core/responders';
import type { SocketApi } from '../core/socket/settings';
import type { InspectorApi, MetricsHandler } from '../inspector';
import type { ClientApi } from './assets';
import type { HttpApi } from './http';
import type { SessionApi } from './session';
import type { Session } from './session/session';

/** `ss.model`, on the `ss` that actions and models get. */
export interface ModelApi {
  /**
   * Polls the model's channels for this where now, or all of them, on every process. Resolves once this
   * process has sent the result of a poll that started after the call.
   *
   * @example
   * await ss.model.refresh('orders', { state: 'open' });
   */
  refresh: Refresh;
}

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
  inspector: InspectorApi;
  /**
   * Answers any request with this process's figures, in Prometheus's format. Nothing is served until you mount it.
   *
   * @example
   * ss.http.route('/metrics', ss.metrics);
   */
  metrics: MetricsHandler;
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
