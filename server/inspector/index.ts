import type { IncomingMessage, Server } from 'node:http';
import type { Core } from '../core';
import type { AnyMiddleware } from '../core/exchange';
import { claimPath, refuseUpgrade, type Claim } from '../core/socket/claim';
import { SOCKET_LIMITS } from '../core/socket/limits';
import { serveWebSockets, type Admission } from '../core/socket/websocket';
import type { ModelService } from '../models/service';
import { Census } from './census';
import { Guard, type Access } from './guard';
import type { MetricsHandler } from './metrics';
import type { InspectorSockets } from './sockets';
import type { Subject } from './subject';

export type { MetricsHandler };

/** `ss.inspector`. */
export interface InspectorApi<Middleware = AnyMiddleware> {
  /**
   * Opens `/_ss/inspect`, in any environment, to the requests that this Connect middleware passes on.
   * `req.session` is loaded. The page shows users' data.
   *
   * @example
   * ss.inspector.use((req, res, next) => (req.session.userId === 'ada' ? next() : res.writeHead(403).end()));
   */
  use(middleware: Middleware): InspectorApi<Middleware>;
}

const LIMITS = { ...SOCKET_LIMITS, messageBytes: 16 << 10, messagesPerSecond: 50 };

/** The inspector and the metrics of one core. Until somebody asks for them it only counts. */
export class Inspector {
  readonly api: InspectorApi = { use: (middleware) => (this.guard.use(middleware), this.api) };
  private readonly guard: Guard;
  private readonly subject: Subject;
  private scrape?: MetricsHandler;

  constructor(core: Core, access: Access) {
    const { app, proxy, roster, refusals, responders, settings } = core;
    const census = new Census(() => this.guard.mayOpen);
    this.guard = new Guard(app, access);
    this.subject = { app, proxy, roster, refusals, census };
    core.events.on('start', () => {
      const models = [...responders.running.values()].find(({ role }) => role === 'models');
      if (models) census.follow((models.interfaces as ModelService).channels);
    });
    core.events.on('serve', (server) => core.atStop(this.serve(server, `${settings.path}/inspect`)));
  }

  readonly metrics: MetricsHandler = (req, res) => {
    this.scrape ??= (require('./metrics') as typeof import('./metrics')).createMetrics(this.subject);
    this.scrape(req, res);
  };

  /** The paths are taken even while the inspector is off, or the app's `/` route would answer for them. */
  private serve(server: Server, path: string): () => Promise<void> {
    let sockets: InspectorSockets | undefined;
    const admit = (request: IncomingMessage): Promise<Admission> =>
      this.guard.handshake(request).then(() => {
        if (releases.length === 0) return { status: 503, message: 'The server is stopping' };
        const { InspectorSockets } = require('./sockets') as typeof import('./sockets');
        return (sockets ??= new InspectorSockets(this.subject, this.guard, LIMITS)).admit(request);
      });
    const page: Claim = {
      upgrade: (_request, socket) => refuseUpgrade(socket, 404, 'No WebSocket is served at this path'),
      request: (req, res) =>
        this.guard.check(req, res, () => (require('./page') as typeof import('./page')).sendPage(req, res)),
    };
    const releases = [
      claimPath(server, path, page),
      claimPath(server, `${path}/`, page),
      serveWebSockets(server, { path: `${path}/ws`, limits: LIMITS, admit }, (_req, res) =>
        res.writeHead(404).end(),
      ),
    ];
    return async () => {
      for (const release of releases.splice(0)) release();
      await sockets?.close();
    };
  }
}
