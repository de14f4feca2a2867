import { EventEmitter } from 'node:events';
import type { Server } from 'node:http';
import { DEFAULT_PATH } from '../../protocol/socket';
import { describe } from '../app/errors';
import { foldersOf } from '../app/folder';
import type { HostServices, OpenShelf, ResponderApi } from '../contract';
import { within } from './deadline';
import type { IdentityProvider } from './identity';
import { loadMiddleware } from './middleware';
import type { ProxySettings } from './proxy';
import { createPublish, type Publish } from './publish';
import { Bus } from './publish/bus';
import { Refusals } from './refusals';
import { Responders } from './responders';
import { Roster } from './roster';
import { Rpc } from './rpc';
import { Calls } from './rpc/calls';
import { SocketServer } from './socket';
import { ONLY_HTTP2, speaksOnlyHttp2 } from './socket/http-versions';
import { SOCKET_LIMITS } from './socket/limits';
import type { SocketSettings } from './socket/settings';
import type { Carrier } from './socket/transport';
import type { Visitor } from './socket/visitor';

/** How long sockets are kept waiting for a publish transport that neither connects nor fails. */
const BUS_MS = 3000;

/** What a way in tells the core of itself. */
export interface CoreOptions {
  proxy: ProxySettings;
  /** Whether edited server files should take effect. */
  liveReload(): boolean;
  /** By default, what `ss.ws.set` starts from. */
  settings?: SocketSettings;
  /** By default, the folders under the app's root. */
  shelves?: OpenShelf;
  /** Whether to log an action that never answers outside development too. Old apps have many that mean not to. */
  expectsAnswers?: boolean;
}

/** Sockets, rpc, publishing and identity. It holds all of its state, and starts nothing until `start`. */
export class Core {
  /** For those who only look on, such as the inspector. */
  readonly events = new EventEmitter<{ start: []; serve: [server: Server]; greet: [visitor: Visitor] }>();
  readonly settings: SocketSettings;
  readonly proxy: ProxySettings;
  readonly expectsAnswers: boolean;
  readonly roster = new Roster();
  readonly calls = new Calls();
  readonly refusals = new Refusals();
  readonly rpc: Rpc = new Rpc(this);
  readonly bus: Bus;
  readonly publish: Publish;
  readonly responders: Responders;
  /** From `start` on. */
  identities!: IdentityProvider;
  /** From `start` on: resolves when the app's files have loaded, and sockets can be served. */
  ready!: Promise<unknown>;
  private readonly services: HostServices;
  private readonly undo: (() => unknown)[] = [];

  constructor(
    readonly app: ResponderApi,
    options: CoreOptions,
  ) {
    const bus = (this.bus = new Bus(app));
    this.proxy = options.proxy;
    this.expectsAnswers = options.expectsAnswers ?? false;
    this.settings = options.settings ?? {
      path: DEFAULT_PATH,
      origins: [],
      limits: { ...SOCKET_LIMITS },
      compress: true,
    };
    this.publish = createPublish(bus, this.roster);
    this.services = {
      signal: (topic, data) => bus.send(`signal ${topic}`, data),
      onSignal: (topic, listener) => bus.on(`signal ${topic}`, listener),
      onGap: (listener) => bus.onGap(listener),
      onLogout: (listener) => void this.roster.events.on('logout', listener),
      joinCluster(listener) {
        if (!bus.redis) return undefined;
        const { RedisCluster } = require('./cluster') as typeof import('./cluster');
        return new RedisCluster(bus.redis.settings, app, listener);
      },
      refused: this.refusals.count,
      open: options.shelves ?? foldersOf(app),
      get liveReload() {
        return options.liveReload();
      },
    };
    this.responders = new Responders(app, this.services, this.rpc.responder);
  }

  /** Throws for a wrong setting, after which `stop` ends what had started. */
  start(identities: IdentityProvider): void {
    const { app, bus, responders, calls } = this;
    this.identities = identities;
    const loading = [identities.start()];
    this.atStop(() => bus.stop());
    this.atStop(() => identities.stop());
    this.atStop(() => this.roster.events.removeAllListeners());
    bus.onGap(() => void identities.review());
    loading.push(within(BUS_MS, bus.start(), () => {}));

    const middleware = loadMiddleware(app, identities, this.services);
    this.atStop(middleware.close);
    this.atStop(() => responders.stop());
    this.atStop(() => calls.clear());
    responders.start(middleware.tree);

    const failed = (error: unknown): void => app.log.error(`While starting: ${describe(error)}`);
    this.ready = Promise.all(
      [...loading, middleware.ready, responders.ready()].map((step) => step.catch(failed)),
    );
    this.events.emit('start');
  }

  serve(server: Server, carrier: Carrier): void {
    if (speaksOnlyHttp2(server)) throw new TypeError(ONLY_HTTP2);
    const sockets = new SocketServer(server, carrier, this);
    let release = (): void => {};
    this.atStop(() => release());
    this.atStop(() => sockets.stop());
    this.atStop(() => this.rpc.windDown());
    release = this.rpc.serve(server);
    this.events.emit('serve', server);
  }

  /** What started last stops first. */
  atStop(step: () => unknown): void {
    this.undo.push(step);
  }

  async stop(): Promise<void> {
    for (const step of this.undo.splice(0).reverse()) {
      try {
        await step();
      } catch (error) {
        this.app.log.error(`While stopping: ${describe(error)}`);
      }
    }
  }
}
