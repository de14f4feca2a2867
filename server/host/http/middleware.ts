import type { IncomingMessage, ServerResponse } from 'node:http';
import compression from 'compression';
import connect from 'connect';
import finalhandler from 'finalhandler';
import serveStatic from 'serve-static';
import { attempt } from '../../app/chain';
import { describe } from '../../app/errors';
import type { App } from '../../contract';
import { isSecure } from '../../core/proxy';
import type { Assets } from '../assets';
import { under } from './base-path';
import type { HttpResponse, Next, RouteHandler, Router } from './router';
import type { HttpSettings } from './settings';

type Handler = connect.NextHandleFunction;

interface AddMiddleware {
  (handler: RouteHandler | connect.ErrorHandleFunction): HttpMiddleware;
  (path: string, handler: RouteHandler | connect.ErrorHandleFunction): HttpMiddleware;
}

/** A Connect app: give it to `http.createServer`, or to Express's `app.use`. */
export interface HttpMiddleware {
  (req: IncomingMessage, res: ServerResponse, next?: Next): void;
  /** Adds middleware before ours. */
  prepend: AddMiddleware;
  /** Adds middleware after the session is loaded, and before files and routes. */
  append: AddMiddleware;
  /** `prepend` until `ss.start()`; after it, adds middleware for what nothing else has answered. */
  use: AddMiddleware;
  stack: connect.ServerStackItem[];
}

export interface HttpParts {
  app: App;
  settings: HttpSettings;
  assets: Assets;
  loadSession(req: IncomingMessage, res: ServerResponse): Promise<void>;
  isStarted(): boolean;
}

const TWO_SESSIONS =
  'Other middleware has set req.session, and sockets cannot see that session. Remove it: ' +
  'ss.http.middleware gives every request one. Choose its store with ss.session.store.use()';
const NOT_SECURE =
  'ss.http.set({ secure }) is on, but a request came by plain http, so its cookie is not Secure. ' +
  'Behind a proxy that ends TLS, use ss.http.set({ trustProxy: true })';

/** Gives a response `serveClient`. */
export function equip(assets: Assets, req: IncomingMessage, res: ServerResponse): void {
  const serveClient: HttpResponse['serveClient'] = (name) => assets.serveClient(name, req, res);
  Object.assign(res, { serveClient, serve: serveClient });
}

/** Built client files, and then `client/static`. */
function serveFiles({ assets, settings }: HttpParts): Handler {
  let visible: Handler | undefined;
  let wellKnown: Handler | undefined;
  // Not before the first request, since the app may still move the folder.
  const serve = (options?: object): Handler =>
    serveStatic(assets.staticDir, { redirect: false, ...options, ...settings.static });
  return (req, res, next) =>
    assets.middleware(req, res, () => {
      const isWellKnown = /^\/\.well-known(\/\w[\w.-]*)+(\?|$)/.test(req.url!);
      (isWellKnown ? (wellKnown ??= serve({ dotfiles: 'allow' })) : (visible ??= serve()))(req, res, next);
    });
}

function giveSession({ app, settings, loadSession }: HttpParts): Handler {
  const unsaid = new Set([TWO_SESSIONS, NOT_SECURE]);
  const warn = (text: string): unknown => unsaid.delete(text) && app.log.warn(text);
  // An Express app may list us twice: with `use`, and in a spliced stack.
  const seen = new WeakSet<IncomingMessage>();
  return (req: IncomingMessage & { session?: unknown }, res, next) => {
    if (seen.has(req)) return next();
    seen.add(req);
    if (req.session) warn(TWO_SESSIONS);
    if (settings.secure && !isSecure(req, settings)) warn(NOT_SECURE);
    loadSession(req, res).then(() => next(), next);
  };
}

/** Connect does not catch a rejection, which would end the process. */
function guarded(handler: unknown): unknown {
  if (typeof (handler as connect.Server | undefined)?.handle === 'function') return handler;
  if (typeof handler !== 'function') {
    throw new TypeError('ss.http.middleware takes a function (req, res, next), after an optional path');
  }
  // It knows an error handler by the number of its parameters.
  return handler.length === 4
    ? (error: unknown, req: unknown, res: unknown, next: Next) =>
        attempt(() => handler(error, req, res, next), next)
    : (req: unknown, res: unknown, next: Next) => attempt(() => handler(req, res, next), next);
}

export function createMiddleware(parts: HttpParts, router: Router): HttpMiddleware {
  const { app, settings, assets, isStarted } = parts;
  const server = connect();
  const use = server.use.bind(server) as (...args: unknown[]) => unknown;
  const compress = compression() as unknown as Handler;
  const files = serveFiles(parts);
  let appended = false;

  const ours: Handler[] = [
    (req, res, next) => {
      equip(assets, req, res);
      if (settings.compress) compress(req, res, next);
      else next();
    },
    // A file that needs no session gets no cookie, and so can be cached. Appended middleware may guard files.
    (req, res, next) => (appended ? next() : files(req, res, next)),
    giveSession(parts),
    (req, res, next) => (appended ? files(req, res, next) : next()),
    router.middleware,
  ];
  ours.forEach((handler) => use(handler));
  const [first, , , afterSession] = server.stack;

  function add(args: unknown[], before?: connect.ServerStackItem): HttpMiddleware {
    const [path, handler] = typeof args[0] === 'string' ? args : ['/', args[0]];
    use(path, guarded(handler));
    if (before) server.stack.splice(server.stack.indexOf(before), 0, server.stack.pop()!);
    return middleware;
  }

  // Connect's own last handler goes by NODE_ENV alone, and would show stacks under SS_ENV=production.
  const handle = server.handle.bind(server);
  const onerror = (error: unknown): void => app.log.error(`An HTTP request failed: ${describe(error)}`);
  const last = (req: IncomingMessage, res: ServerResponse): Next =>
    finalhandler(req, res, { env: app.env === 'development' ? app.env : 'production', onerror });

  const middleware = Object.assign(server, {
    handle(req: IncomingMessage, res: ServerResponse, next?: Next) {
      under(settings.basePath, handle)(req, res, next ?? last(req, res));
    },
    prepend: (...args: unknown[]) => add(args, first),
    use: (...args: unknown[]) => add(args, isStarted() ? undefined : first),
    append(...args: unknown[]) {
      add(args, afterSession);
      appended = true;
      return middleware;
    },
  }) as unknown as HttpMiddleware;
  return middleware;
}
