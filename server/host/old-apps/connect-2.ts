// Only for old apps: the middleware that Connect 2 came with, which they reach as `ss.http.connect`.
import connect from 'connect';

type Factory = (...args: never[]) => connect.NextHandleFunction;

const parsers = (): typeof import('body-parser') => require('body-parser');

/** What to use in place of each that is gone. */
const SUCCESSORS = {
  basicAuth: 'express-basic-auth',
  cookieSession: 'cookie-session',
  csrf: 'csrf-csrf',
  directory: 'serve-index',
  errorHandler: 'errorhandler',
  favicon: 'serve-favicon',
  limit: "body-parser's limit option",
  logger: 'morgan',
  methodOverride: 'method-override',
  multipart: 'multer',
  responseTime: 'response-time',
  session: 'express-session',
  staticCache: 'serve-static',
  timeout: 'connect-timeout',
  vhost: 'vhost',
};

/** Connect 2's, where body-parser's is 100 KB. */
const LIMIT = '1mb';

const kept = {
  json: (options?: object) => parsers().json({ limit: LIMIT, ...options }),
  urlencoded: (options?: object) => parsers().urlencoded({ limit: LIMIT, extended: true, ...options }),
  bodyParser(options?: object): connect.NextHandleFunction {
    const [json, form] = [kept.json(options), kept.urlencoded(options)];
    return (req: connect.IncomingMessage & { body?: unknown }, res, next) => {
      const done = (error?: unknown): void => {
        req.body ??= {};
        next(error);
      };
      json(req, res, (error) => (error ? done(error) : form(req, res, done)));
    };
  },
  cookieParser: (secret?: string): connect.NextHandleFunction => require('cookie-parser')(secret),
  query:
    (): connect.NextHandleFunction => (req: connect.IncomingMessage & { query?: unknown }, _res, next) => {
      req.query ??= (require('qs') as typeof import('qs')).parse(req.url?.replace(/^[^?]*\??/, '') ?? '');
      next();
    },
  static: (dir: string, options?: object): connect.NextHandleFunction =>
    require('serve-static')(dir, options),
  compress: (options?: object): connect.NextHandleFunction => require('compression')(options),
} satisfies Record<string, Factory>;

export type Connect2 = (() => connect.Server) &
  Record<keyof typeof kept, (...args: unknown[]) => connect.NextHandleFunction>;

export const connect2 = Object.assign(() => connect(), kept) as Connect2;

for (const [name, successor] of Object.entries(SUCCESSORS)) {
  Object.defineProperty(connect2, name, {
    get() {
      throw new Error(`ss.http.connect.${name} is not supported. Use ${successor}, from npm`);
    },
  });
}
