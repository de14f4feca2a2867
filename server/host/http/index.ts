import type { IncomingMessage, ServerResponse } from 'node:http';
import compression from 'compression';
import connect from 'connect';
import finalhandler from 'finalhandler';
import serveStatic from 'serve-static';
import { isObject } from '../../../client/json';
import { describe } from '../../app/errors';
import type { Assets } from '../../assets';
import type { App } from '../../contract';
import { connect2, type Connect2 } from './connect-2';
import type { HttpSettings } from './proxy';
import { Router, type HttpResponse, type RouteHandler } from './router';

interface AddMiddleware {
  (handler: RouteHandler): HttpMiddleware;
  (path: string, handler: RouteHandler): HttpMiddleware;
}

/** A Connect app: give it to `http.createServer`, or to Express's `app.use`. */
export interface HttpMiddleware {
  (req: IncomingMessage, res: ServerResponse, next?: (error?: unknown) => void): void;
  /** Adds middleware before ours. */
  prepend: AddMiddleware;
  /** Adds middleware after the session is loaded, and before static files and routes. */
  append: AddMiddleware;
  /** `prepend` until `ss.start()`; after it, adds middleware for what nothing else has answered. */
  use: AddMiddleware;
  stack: connect.ServerStackItem[];
}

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

export interface HttpParts {
  app: App;
  settings: HttpSettings;
  assets: Assets;
  loadSession(req: IncomingMessage, res: ServerResponse): Promise<void>;
  isStarted(): boolean;
}

/** Gives a response `serveClient`. */
export function equip(assets: Assets, req: IncomingMessage, res: ServerResponse): void {
  const serveClient: HttpResponse['serveClient'] = (name) => assets.serveClient(name, req, res);
  Object.assign(res, { serveClient, serve: serveClient });
}

function createMiddleware(
  { app, settings, assets, loadSession, isStarted }: HttpParts,
  router: Router,
): HttpMiddleware {
  const server = connect();
  const use = server.use.bind(server) as (...args: unknown[]) => unknown;
  const compress = compression() as unknown as connect.NextHandleFunction;
  let statics: connect.NextHandleFunction | undefined;
  let appended = false;

  const serveFile: connect.NextHandleFunction = (req, res, next) =>
    (statics ??= serveStatic(assets.staticDir, { ...settings.static, redirect: false }))(req, res, next);

  const ours: connect.NextHandleFunction[] = [
    (req, res, next) => {
      equip(assets, req, res);
      if (settings.compress) compress(req, res, next);
      else next();
    },
    assets.middleware,
    // A file that needs no session gets no cookie, and so can be cached. Appended middleware may guard files.
    (req, res, next) => (appended ? next() : serveFile(req, res, next)),
    (req, res, next) => void loadSession(req, res).then(() => next(), next),
    (req, res, next) => (appended ? serveFile(req, res, next) : next()),
    router.middleware,
  ];
  ours.forEach((handler) => use(handler));
  const [first, , , , afterSession] = server.stack;

  function insert(before: connect.ServerStackItem, args: unknown[]): HttpMiddleware {
    if (typeof args.at(-1) !== 'function' && !isObject(args.at(-1))) {
      throw new TypeError('ss.http.middleware takes a function (req, res, next), after an optional path');
    }
    use(...args);
    server.stack.splice(server.stack.indexOf(before), 0, server.stack.pop()!);
    return middleware;
  }

  // Connect's own last handler goes by NODE_ENV alone, and would show stacks under SS_ENV=production.
  const handle = server.handle.bind(server);
  const onerror = (error: unknown): void => app.log.error(`An HTTP request failed: ${describe(error)}`);
  const last = (req: IncomingMessage, res: ServerResponse): ((error?: unknown) => void) =>
    finalhandler(req, res, { env: app.env === 'development' ? app.env : 'production', onerror });

  const middleware = Object.assign(server, {
    handle: (req: IncomingMessage, res: ServerResponse, next?: () => void) =>
      handle(req, res, next ?? last(req, res)),
    prepend: (...args: unknown[]) => insert(first, args),
    use: (...args: unknown[]) => (isStarted() ? use(...args) : insert(first, args)),
    append(...args: unknown[]) {
      appended = true;
      return insert(afterSession, args);
    },
  }) as unknown as HttpMiddleware;
  return middleware;
}

function applySettings(settings: HttpSettings, given: unknown): void {
  if (!isObject(given)) throw new TypeError('ss.http.set() takes an object, such as { trustProxy: true }');
  // SocketStream's `secure` is needless: the cookie is Secure whenever the request is.
  const chosen = Object.fromEntries(Object.entries(given).filter(([name]) => name !== 'secure'));
  for (const [name, value] of Object.entries(chosen)) {
    if (!Object.hasOwn(settings, name)) {
      const way = `It takes ${Object.keys(settings).join(', ')}; add anything else with ss.http.middleware.prepend`;
      throw new Error(`ss.http.set({ ${name} }) is not supported. ${way}`);
    }
    if (
      name === 'trustProxy' &&
      typeof value !== 'boolean' &&
      !(Number.isInteger(value) && Number(value) >= 0)
    ) {
      throw new TypeError('trustProxy must be true, false or the number of proxies');
    }
  }
  Object.assign(settings, chosen);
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
    set: (given) => applySettings(parts.settings, given),
    connect: connect2,
  };
}
