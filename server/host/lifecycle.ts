import type { EventEmitter } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Server as NetServer } from 'node:net';
import { describe } from '../app/errors';
import { within } from '../core/deadline';
import { loadMiddleware } from '../core/middleware';
import type { Bus } from '../core/publish/bus';
import { SocketServer, type SocketParts } from '../core/socket';
import { chooseTransport, type Transport } from '../core/socket/transport';
import type { Inspector } from '../inspector';
import type { Api } from './api';
import type { Assets } from './assets';
import { equip } from './http';
import { inProcess } from './in-process';
import { noticeEdits } from './restart-notice';

/** How long sockets are kept waiting for a publish transport that neither connects nor fails. */
const BUS_MS = 3000;

interface Parts extends Omit<SocketParts, 'app' | 'ready'> {
  events: EventEmitter;
  bus: Bus;
  assets: Assets;
  inspector: Inspector;
}

/** Starts a host's parts in order, and stops them in the opposite one. */
export class Lifecycle {
  transport?: Transport;
  started = false;
  servesPages = false;
  /** Resolves when the app's files have loaded and requests can be served. An app may listen before it starts. */
  ready: Promise<unknown>;
  private begin!: (loading: Promise<unknown>) => void;
  private undo: (() => unknown)[] = [];
  private stopping?: Promise<void>;
  private transportSent = false;

  constructor(
    private readonly api: Api,
    private readonly parts: Parts,
  ) {
    this.ready = new Promise((resolve) => (this.begin = resolve));
  }

  configure(call: string, apply: () => void): void {
    if (this.started) throw new Error(`Call ${call} before ss.start()`);
    apply();
  }

  start(server?: Server): Api {
    if (this.stopping) throw new Error('Wait for ss.stop() before calling ss.start() again');
    if (this.started) return this.api;
    if (server !== undefined && !(server instanceof NetServer)) {
      throw new TypeError(
        'ss.start() takes an http or https server. With Express, pass what app.listen() returns',
      );
    }
    this.started = true;
    this.servesPages = server !== undefined;
    try {
      this.startParts();
      if (server) this.serve(server);
      else this.addInProcess();
    } catch (error) {
      void this.stop();
      throw error;
    }
    return this.api;
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.stopParts().finally(() => (this.stopping = undefined)));
  }

  private startParts(): void {
    const { sessions, bus, responders, assets, calls } = this.parts;
    const loading = [sessions.start()] as Promise<unknown>[];
    this.undo.push(
      () => bus.stop(),
      () => sessions.stop(),
    );
    bus.onGap(() => void sessions.review());
    loading.push(within(BUS_MS, bus.start(), () => {}));
    const liveReload = this.servesPages && assets.liveReload;
    if (liveReload) {
      const notices = noticeEdits(this.api);
      loading.push(notices.ready);
      this.undo.push(notices.close);
    }
    const middleware = loadMiddleware(this.api, sessions.middleware, liveReload);
    this.undo.push(
      middleware.close,
      () => responders.stop(),
      () => calls.clear(),
    );
    responders.start(middleware.tree);
    this.parts.inspector.start();
    const failed = (error: unknown): void => this.api.log.error(`ss.start(): ${describe(error)}`);
    this.ready = Promise.all(
      [...loading, middleware.ready, responders.ready()].map((step) => step.catch(failed)),
    );
    this.begin(this.ready);
  }

  private serve(server: Server): void {
    const { assets, bus, events, responders, sessions } = this.parts;
    const transport = (this.transport ??= chooseTransport('ws', undefined, this.api));
    if (!this.transportSent)
      assets.send('mod', 'socketstream-transport', transport.browser, { minified: true });
    this.transportSent = true;
    void assets.start();
    this.undo.push(() => assets.stop());

    // Express routes that stand before ss.http.middleware serve clients too.
    const onRequest = (req: IncomingMessage, res: ServerResponse): void => equip(assets, req, res);
    server.prependListener('request', onRequest);
    const context = { app: this.api, ready: this.ready };
    const sockets = new SocketServer(server, transport, { ...this.parts, ...context });
    this.undo.push(
      () => server.off('request', onRequest),
      () => sockets.stop(),
    );
    this.undo.push(this.parts.inspector.serve(server));

    events.emit('server:start', {
      httpServer: server,
      responders: Object.fromEntries(responders.running),
      eventTransport: bus.transport,
      sessionStore: sessions.api.store.get(),
    });
  }

  private addInProcess(): void {
    const sessionId = this.parts.sessions.api.create();
    for (const { name, interfaces } of this.parts.responders.running.values()) {
      if (!interfaces.internal) continue;
      this.api.add(name, inProcess(interfaces.internal.bind(interfaces), sessionId, this.ready));
      this.undo.push(() => delete this.api[name]);
    }
  }

  private async stopParts(): Promise<void> {
    if (!this.started) return;
    for (const step of this.undo.splice(0).reverse()) {
      try {
        await step();
      } catch (error) {
        this.api.log.error(`ss.stop(): ${describe(error)}`);
      }
    }
    this.started = false;
    this.parts.events.emit('server:stop');
  }
}
