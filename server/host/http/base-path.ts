import type { IncomingMessage, ServerResponse } from 'node:http';
import { localUrl, pathOf } from '../../core/socket/claim';
import type { Next } from './router';

type Request = IncomingMessage & { originalUrl?: string };
type Handle = (req: IncomingMessage, res: ServerResponse, next: Next) => void;

/** Folders whose names a URL and a cookie both hold as they are. `/` alone is none. */
export function isBasePath(value: unknown): boolean {
  return typeof value === 'string' && /^(\/(?!\.\.?(\/|$))[\w.~@-]+)*\/?$/.test(value);
}

/** Gives `handle` only the requests under `basePath`, with just the rest of their URL, as Express's `use` does. */
export function under(basePath: string, handle: Handle): Handle {
  return (req: Request, res, next) => {
    const url = localUrl(req.url);
    req.originalUrl ??= req.url;
    const isMountedThere = [basePath + url, basePath + url.slice(1)].includes(localUrl(req.originalUrl));
    const base = isMountedThere ? '' : basePath;
    const rest = url.slice(base.length);
    // A page's relative URLs need the slash.
    if (base && pathOf(req) === base) return void res.writeHead(307, { Location: `${base}/${rest}` }).end();
    if (base && !url.startsWith(`${base}/`)) return next();
    const target = req.url!;
    req.url = rest;
    handle(req, res, (error) => {
      // A URL that our middleware has rewritten stays so.
      req.url = req.url === rest ? target : base + req.url;
      next(error);
    });
  };
}
