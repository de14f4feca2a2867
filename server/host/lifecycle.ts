import type { EventEmitter } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Server as NetServer } from 'node:net';
import { DEFAULT_PATH } from '../../protocol/socket';
import type { Core } from '../core';
import type { Transport } from '../core/socket/transport';
import type { Api } from './api';
import type { Assets } from './assets';
import { equip } from './http';
import type { HttpSettings } from './http/settings';
import { inProcess } from './in-process';
import { noticeEdits } from './restart-notice';
import type { Sessions } from './session';
import { chooseTransport } from './transports';

interface Parts {
  core: Core;
  sessions: Sessions;
  assets: Assets;
  events: EventEmitter;
  http: HttpSettings;
}

/** Starts a host's parts in order, and stops them in the opposite one. */
export class Lifecycle {
  transport?: Transport;
  started = false;
  /** Resolves when the app's files have loaded and requests can be served. An app may listen before it starts. */
  ready: Promise<unknown>;
  private begin!: (loading: Promise<unknown>) => void;
  private servesPages = false;
  private stopping?: Promise<void>;
  private transportSent = false;

  constructor(
    private readonly api: Api,
    private readonly parts: Parts,
  ) {
    this.ready = new Promise((resolve) => (this.begin = resolve));
  }

  get liveReload(): boolean {
    return this.servesPages && this.parts.assets.liveReload;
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
    const { core, sessions } = this.parts;
    core.start(sessions);
    const notices = this.liveReload ? noticeEdits(this.api) : undefined;
    if (notices) core.atStop(notices.close);
    this.ready = Promise.allSettled([core.ready, notices?.ready]);
    this.begin(this.ready);
  }

  private serve(server: Server): void {
    const { assets, core, events, http, sessions } = this.parts;
    core.settings.path = http.basePath + DEFAULT_PATH;
    const transport = (this.transport ??= chooseTransport('ws', undefined, this.api));
    if (!this.transportSent)
      assets.send('mod', 'socketstream-transport', transport.browser, { minified: true });
    this.transportSent = true;
    void assets.start();
    core.atStop(() => assets.stop());

    // Express routes that stand before ss.http.middleware serve clients too.
    const onRequest = (req: IncomingMessage, res: ServerResponse): void => equip(assets, req, res);
    server.prependListener('request', onRequest);
    core.atStop(() => server.off('request', onRequest));
    core.serve(server, transport);

    events.emit('server:start', {
      httpServer: server,
      path: core.settings.path,
      responders: Object.fromEntries(core.responders.running),
      eventTransport: core.bus.transport,
      sessionStore: sessions.api.store.get(),
    });
  }

  private addInProcess(): void {
    const { core, sessions } = this.parts;
    const sessionId = sessions.api.create();
    for (const { name, interfaces } of core.responders.running.values()) {
      if (!interfaces.internal) continue;
      this.api.add(name, inProcess(interfaces.internal.bind(interfaces), sessionId, this.ready));
      core.atStop(() => delete this.api[name]);
    }
  }

  private async stopParts(): Promise<void> {
    if (!this.started) return;
    await this.parts.core.stop();
    this.started = false;
    this.parts.events.emit('server:stop');
  }
}
