import type { IncomingMessage, ServerResponse } from 'node:http';
import { pathOf } from '../../core/socket/claim';
import type { Next } from './router';

type Request = IncomingMessage & { originalUrl?: string };
type Handle = (req: IncomingMessage, res: ServerResponse, next: Next) => void;

/** Folders whose names a URL and a cookie both hold as they are. `/` alone is none. */
export function isBasePath(value: unknown): boolean {
  return typeof value === 'string' && /^(\/(?!\.\.?(\/|$))[\w.~@-]+)*\/?$/.test(value);
}

/** Gives `handle` only the requests under `basePath`, without that part of their URL, as Express's `use` does. */
export function under(basePath: string, handle: Handle): Handle {
  return (req: Request, res, next) => {
    const url = req.url!;
    req.originalUrl ??= url;
    // The app has mounted us there itself.
    if ([basePath + url, basePath + url.slice(1)].includes(req.originalUrl)) return handle(req, res, next);
    const rest = url.slice(basePath.length);
    // A page's relative URLs need the slash.
    if (pathOf(req) === basePath) return void res.writeHead(307, { Location: `${basePath}/${rest}` }).end();
    if (!url.startsWith(`${basePath}/`)) return next();
    req.url = rest;
    handle(req, res, (error) => {
      req.url = basePath + req.url;
      next(error);
    });
  };
}
