// The responder contract: all that a responder knows of its host. It is SocketStream 0.3's, plus the
// optional members that only our host gives.

export interface Log {
  (...parts: unknown[]): void;
  debug(...parts: unknown[]): void;
  info(...parts: unknown[]): void;
  warn(...parts: unknown[]): void;
  error(...parts: unknown[]): void;
}

/** Where an app lives and how it runs. Read a member when you need it: apps may replace each one. */
export interface App {
  root: string;
  env: string;
  log: Log;
}

/**
 * Adds browser code to every page: a plain script (`lib`), a module for `require(name)` (`mod`), or a
 * statement that runs before the app's entry (`code`).
 */
export type SendAsset = (
  type: 'lib' | 'mod' | 'code',
  name: string,
  source: string,
  options?: { minified?: boolean },
) => void;

/** The `ss` that responders are given. */
export interface ResponderApi extends App {
  client: { send: SendAsset };
  add(name: string, value: unknown): void;
}

/** Who sent a message. */
export interface Meta {
  socketId: string;
  sessionId: string;
  clientIp: string;
  transport: string;
  /** Our host only. The same object for each message of a socket. */
  socket?: Socket;
}

/** A text frame. The transport keeps its encoded form in `bytes`, so many sockets cost one encoding. */
export interface Frame {
  readonly text: string;
  bytes?: Buffer;
  /** Until `bytes` holds the compressed form. */
  compressing?: Promise<void>;
}

/** A responder's payload for many sockets. The host keeps its frames here. */
export interface Parcel {
  readonly payload: string;
  /** Worth compressing, for the clients that can take that. */
  readonly isLarge?: boolean;
  /** A large parcel that would serve a client as well. Of the two, the smaller on the wire is sent. */
  rival?(): Parcel | undefined;
  /** Told its own size on the wire. */
  onCompressed?(bytes: number): void;
  frame?: Frame;
  compressed?: Frame;
}

/** One responder's view of one client's socket. */
export interface Socket {
  /** True while the client reads too slowly. Skip what can be skipped, until `drain`. */
  readonly congested: boolean;
  /** Whether large parcels reach the client compressed. */
  readonly compresses?: boolean;
  /** Writes what could have been skipped, so it does not count against the client's backlog unless `isUrgent`. */
  deliver(parcel: Parcel, isUrgent?: boolean): void;
  /** Writes what cannot wait until the client reads again. */
  send(payload: string): unknown;
  on(event: 'close' | 'drain', listener: () => void): void;
  /** Another responder is about to answer the client. */
  on(event: 'answer', listener: () => void): void;
  /** The socket's session was saved or has ended, on any process. `loginEnded`: its user has gone or changed. */
  on(event: 'session', listener: (loginEnded: boolean) => void): void;
}

/** The folders that an app's server modules are in. */
export type Place = 'server/model' | 'server/rpc' | 'server/middleware';

/** An app's modules of one kind, by name. */
export interface Shelf<T> extends Iterable<[name: string, item: T]> {
  /** Where they come from, for messages. */
  readonly place: string;
  readonly ready: Promise<void>;
  /** Throws what kept the module from loading. */
  get(name: string): T | undefined;
  /** Follows edits, and calls `onChange` after each. */
  watch(onChange?: () => void): Promise<void>;
  close(): Promise<void>;
}

/** `read` makes an item of a module's exports, or throws. */
export type OpenShelf = <T>(
  place: Place,
  read: (exports: Record<string, unknown>, name: string, file: string) => T,
) => Shelf<T>;

/** Some of this user's logins may have ended. Or this session has no user now, unless it is `successor`. */
export type Logout = { user: string } | { sessionId: string; successor?: string };

/** One unbroken stay of this process among the app's others. Its leases end with it. */
export interface Membership {
  readonly id: string;
  /** Resolves with the member that has the lease on this name, which is this one if it was free. */
  claim(name: string): Promise<string>;
  release(name: string): Promise<void>;
  /** `draft` gives the JSON text once that member can take it, or nothing. It waits only once at a time. */
  send(to: string, draft: () => string | undefined): void;
}

export interface ClusterListener {
  /** Messages from one member come in order, and none goes missing without a `lost`. */
  heard(from: string, message: unknown): void;
  /** That member has gone, or messages to or from it have. */
  lost(member: string): void;
  /** A lease that this process had has passed to another. */
  deposed(name: string): void;
  /** The `membership` has begun or ended. */
  changed(): void;
}

export interface Cluster {
  /** Resolves when the first attempt to join is over, however it went. */
  readonly tried: Promise<void>;
  /** Absent while Redis cannot be used. */
  readonly membership?: Membership;
  close(): Promise<void>;
}

/** Our host's fourth argument to a responder. */
export interface HostServices {
  /** Calls the `onSignal` listeners of this topic on the app's other processes. */
  signal(topic: string, data: unknown): void;
  onSignal(topic: string, listener: (data: unknown) => void): void;
  /** Calls `listener` whenever signals may have been missed. */
  onGap(listener: () => void): void;
  /** Calls `listener` for the logouts of every process, also for those that have no socket. */
  onLogout(listener: (logout: Logout) => void): void;
  /** Gives nothing unless the app's processes are joined by Redis. */
  joinCluster(listener: ClusterListener): Cluster | undefined;
  /** Counts a client's going past a limit, by its code. */
  refused(code: string): void;
  /** Whether edited server files should take effect. */
  readonly liveReload: boolean;
  open: OpenShelf;
}

export type Respond = (...values: unknown[]) => void;

/** What middleware and actions are told of a request. Middleware may add to it. */
export interface Request {
  socketId?: string;
  sessionId: string;
  clientIp?: string;
  transport: string;
  receivedAt: number;
  /**
   * Set when the server asks on a link's behalf. If such a request saves the session, links are not checked
   * again for it, or middleware that notes the time of each visit would set itself off for ever.
   */
  background?: boolean;
  use(nameOrFactory: string | MiddlewareFactory, ...args: unknown[]): void;
  [added: string]: unknown;
}

export type Middleware = (req: Request, res: Respond, next: (error?: unknown) => void) => unknown;
export type MiddlewareFactory = (...args: never[]) => Middleware;

/** `server/middleware/**` as nested objects, with `session` and `debug` at the top. */
export type MiddlewareTree = Record<string, unknown>;

export interface Interfaces {
  websocket?(message: string, meta: Meta, send: (payload: string) => unknown): unknown;
  /** For calls from inside the process: `ss.start()` without a server adds it to `ss.api` by name. */
  internal?(
    args: unknown[],
    meta: Pick<Meta, 'sessionId' | 'transport'>,
    send: (error: unknown, values?: unknown[]) => void,
  ): unknown;
  /** Our host only: sockets are let in once this settles. */
  ready?: Promise<unknown>;
  /** Our host only: `ss.stop()` waits for it. */
  stop?(): unknown;
}

export interface Responder {
  name: string;
  /** What `ss-angular/client` knows this responder as, whatever the app has named it. */
  role?: string;
  interfaces(middleware: MiddlewareTree): Interfaces;
}

export type ResponderFactory<Config = never> = (
  id: number | string,
  config: Config | null | undefined,
  ss: ResponderApi,
  host?: HostServices,
) => Responder;
