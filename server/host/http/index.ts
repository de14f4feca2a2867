import { connect2, type Connect2 } from '../old-apps/connect-2';
import { createMiddleware, type HttpMiddleware, type HttpParts } from './middleware';
import { Router, type RouteHandler } from './router';
import { applySettings, type HttpSettings } from './settings';

export { equip, type HttpParts } from './middleware';

/** `ss.http`. */
export interface HttpApi {
  readonly middleware: HttpMiddleware;
  /** @example ss.http.route('/', (req, res) => res.serveClient('main')); */
  route(path: string, handler: RouteHandler): void;
  /** @example ss.http.route('/').serveClient('main'); */
  route(path: string): { serveClient(name: string): void };
  router: { on(path: string, handler: RouteHandler): void };
  /** @example ss.http.set({ trustProxy: true }); */
  set(settings: Partial<HttpSettings>): void;
  connect: Connect2;
}

export function createHttp(parts: HttpParts): HttpApi {
  const router = new Router();
  const middleware = createMiddleware(parts, router);
  const route = (path: string, handler?: RouteHandler): unknown =>
    handler === undefined
      ? { serveClient: (name: string) => router.on(path, (_req, res) => res.serveClient(name)) }
      : router.on(path, handler);
  return {
    get middleware() {
      return middleware;
    },
    set middleware(_other) {
      throw new Error('Replacing ss.http.middleware is not supported. Use app.use(ss.http.middleware)');
    },
    route: route as HttpApi['route'],
    router: { on: router.on },
    set(given) {
      if (given?.basePath !== undefined && parts.isStarted()) {
        throw new Error('Call ss.http.set({ basePath }) before ss.start()');
      }
      applySettings(parts.settings, given);
    },
    connect: connect2,
  };
}
