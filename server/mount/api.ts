// The public face of `mount`.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { ApiMembers, SessionMembers } from '../../protocol/types';
import type { Log, Request, Respond, ResponderApi } from '../contract';
import type { Publish } from '../core/publish';
import type { RedisConfig } from '../core/redis/config';
import type { SocketLimits } from '../core/socket/limits';
import type { PollManyContext } from '../models/batcher';
import type { PollContext } from '../models/plain-model';
import type { PresenceContext } from '../models/presence/model';
import type { ModelApi } from '../models/responder';
import type { Config, ModelLimits } from '../models/settings';

/** What only the app can know the type of: a client's where, and what its middleware puts on a request. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Theirs = any;

/** What `authenticate` returns for a user. Middleware, actions and polls see it as their `session`. */
export interface Session extends SessionMembers {
  userId?: Theirs;
  /** When this login ends: a Date, or milliseconds since 1970. */
  expiresAt?: Date | number | null;
  /** The event channels whose events this socket gets. */
  channels?: readonly (string | number)[];
  [member: string]: unknown;
}

/** The socket's HTTP request, as the `handshake` middleware has left it. */
export type HandshakeRequest = IncomingMessage & Record<string, Theirs>;

/** Connect middleware, such as express-session's or passport's. */
export type ConnectMiddleware = (
  req: HandshakeRequest & Theirs,
  res: ServerResponse & Theirs,
  next: (error?: unknown) => void,
) => unknown;

type Nobody = false | 0 | '' | null | undefined | void;

export type Authenticate = (
  request: HandshakeRequest,
  token: string | undefined,
) => Session | Nobody | PromiseLike<Session | Nobody>;

/** The `req` of middleware and actions. */
export interface SocketRequest extends Request {
  session: Session;
  params: Theirs;
}

export type Middleware = (req: SocketRequest, res: Respond, next: (error?: unknown) => void) => unknown;

/** The `ss` that actions and classic models are given. */
export interface Api extends ResponderApi, ApiMembers, Pick<Live, 'model' | 'publish' | 'recheck'> {}

/** What a model's file would export. */
export interface Model {
  poll?(where: Theirs, context: PollContext<Theirs, Session>): unknown;
  pollMany?(wheres: Theirs[], context: PollManyContext<Theirs>): unknown;
  presence?(where: Theirs, context: PresenceContext<Theirs, Session>): unknown;
  /** `'all'`, `'user'` or `'none'`. */
  share?: string;
  /** Whether one process polls it for all. It needs the option `redis`. */
  cluster?: boolean;
  where?: StandardSchemaV1;
  use?: string | Middleware | readonly (string | Middleware | readonly unknown[])[];
  [exported: string]: unknown;
}

/** What an action file would export. */
export interface ActionFile {
  actions(req: SocketRequest, res: Respond, ss: Api): object;
  [exported: string]: unknown;
}

/** @example const models = { orders: { poll: () => db.orders() } } satisfies Models; */
export type Models = Record<string, Model>;

/** @example const rpc = { orders: { actions: () => ({ async ship(id: number) {} }) } } satisfies ActionFiles; */
export type ActionFiles = Record<string, ActionFile>;

export interface MountOptions extends Omit<Config, 'name' | 'limits'> {
  models?: Models;
  rpc?: ActionFiles;
  /** What the files of `server/middleware` would export, by name. */
  middleware?: Record<string, object>;
  /** A folder whose `server/model`, `server/rpc` and `server/middleware` are loaded. */
  root?: string | URL;
  /** The one path that is taken on the server, with what lies under it. By default `/_ss`. */
  path?: string;
  /** Runs on the socket's request, before `authenticate`. */
  handshake?: ConnectMiddleware | readonly ConnectMiddleware[];
  /** Says who a socket is, or gives something falsy for a visitor. */
  authenticate?: Authenticate;
  limits?: Partial<ModelLimits & SocketLimits>;
  /** Origins besides the app's own whose pages may connect, such as `https://shop.example`. */
  origins?: readonly string[];
  /** Whether large updates are compressed for the clients that offer it. By default they are. */
  compress?: boolean;
  /** How many proxies stand before the app; `true` is one. */
  trustProxy?: boolean | number;
  /** Carries events, refreshes and rechecks to the app's other processes. */
  redis?: RedisConfig | string;
  /** In place of the console. */
  log?: Partial<Pick<Log, 'debug' | 'info'>> & Pick<Log, 'warn' | 'error'>;
  /** `'development'` sends clients stack traces, and reloads edited files. By default `'production'`. */
  env?: string;
  /** Opens `<path>/inspect`: with `true` to this machine, and with middleware to whom that passes on. */
  inspector?: boolean | ConnectMiddleware;
}

/** Live models on one server. */
export interface Live {
  model: ModelApi;
  publish: Omit<Publish, 'transport'>;
  /**
   * Asks again who this user's sockets are, on every process. They get no private update meanwhile.
   * Resolves once this process has its answers.
   *
   * @example
   * req.logout(() => live.recheck(userId));
   */
  recheck(userId: unknown): Promise<void>;
  /** Lets running actions finish, has clients reconnect, and gives the path back. The server stays open. */
  stop(): Promise<void>;
}
