import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { INSPECTOR_PATH, INSPECTOR_SOCKET_PATH } from '../../protocol/inspector';
import type { ResponderApi } from '../contract';
import type { HttpSettings } from '../core/proxy';
import type { Refusals } from '../core/refusals';
import type { Responders } from '../core/responders';
import { claimPath, refuseUpgrade, type Claim } from '../core/socket/claim';
import { SOCKET_LIMITS } from '../core/socket/limits';
import { serveWebSockets, type Admission } from '../core/socket/websocket';
import type { RouteHandler } from '../host/http/router';
import type { Presence } from '../host/session/presence';
import type { ModelService } from '../models/service';
import { Census } from './census';
import { Guard } from './guard';
import type { InspectorSockets } from './sockets';

/** `ss.inspector`. */
export interface InspectorApi {
  /**
   * Opens `/_ss/inspect`, in any environment, to the requests that this Connect middleware passes on.
   * `req.session` is loaded. The page shows users' data.
   *
   * @example
   * ss.inspector.use((req, res, next) => (req.session.userId === 'ada' ? next() : res.writeHead(403).end()));
   */
  use(middleware: RouteHandler): InspectorApi;
}

export type MetricsHandler = (req: IncomingMessage, res: ServerResponse) => void;

export interface InspectorParts {
  app: ResponderApi;
  http: HttpSettings;
  presence: Presence;
  refusals: Refusals;
  responders: Responders;
  loadSession(req: IncomingMessage, res: ServerResponse): Promise<void>;
}

/** What the page and the metrics are made from. */
export type Subject = InspectorParts & { census: Census };

const LIMITS = { ...SOCKET_LIMITS, messageBytes: 16 << 10, messagesPerSecond: 50 };

/** The inspector and the metrics of one host. Until somebody asks for them it only counts. */
export class Inspector {
  readonly api: InspectorApi = { use: (middleware) => (this.guard.use(middleware), this.api) };
  private readonly guard: Guard;
  private readonly subject: Subject;
  private scrape?: MetricsHandler;

  constructor(parts: InspectorParts) {
    this.guard = new Guard(parts.app, parts.loadSession);
    this.subject = { ...parts, census: new Census(() => this.guard.mayOpen) };
  }

  readonly metrics: MetricsHandler = (req, res) => {
    this.scrape ??= (require('./metrics') as typeof import('./metrics')).createMetrics(this.subject);
    this.scrape(req, res);
  };

  /** Call it once the responders run. */
  start(): void {
    const { responders, census } = this.subject;
    const models = [...responders.running.values()].find(({ role }) => role === 'models');
    if (models) census.follow((models.interfaces as ModelService).channels);
  }

  /** The paths are taken even while the inspector is off, or the app's `/` route would answer for them. */
  serve(server: Server): () => Promise<void> {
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
      claimPath(server, INSPECTOR_PATH, page),
      claimPath(server, `${INSPECTOR_PATH}/`, page),
      serveWebSockets(server, { path: INSPECTOR_SOCKET_PATH, limits: LIMITS, admit }, (_req, res) =>
        res.writeHead(404).end(),
      ),
    ];
    return async () => {
      for (const release of releases.splice(0)) release();
      await sockets?.close();
    };
  }
}
