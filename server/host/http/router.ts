import type { IncomingMessage, ServerResponse } from 'node:http';
import { attempt } from '../../app/chain';
import { pathOf } from '../../core/socket/claim';
import type { Session } from '../session/session';

export type HttpRequest = IncomingMessage & { session: Session };

export interface HttpResponse extends ServerResponse {
  /** Answers with the page that `ss.client.define` gave this name. */
  serveClient(name: string): void;
  serve(name: string): void;
}

export type Next = (error?: unknown) => void;
export type RouteHandler = (req: HttpRequest, res: HttpResponse, next: Next) => unknown;

const ASSET =
  /\.([cm]?js|ts|map|json|xml|txt|html?|css|png|jpe?g|gif|svg|ico|webp|avif|woff2?|[ot]tf|eot|mp[34]|webm|ogg|wav|pdf|zip|wasm|webmanifest)$/i;

/** A browser says when it wants a page, whatever dots its address has. For other clients the ending decides. */
function wantsAsset(request: IncomingMessage, path: string): boolean {
  return ASSET.test(path) && (path.startsWith('/assets/') || !request.headers.accept?.includes('text/html'));
}

function wantsPage({ method, headers: { accept = '*/*' } }: IncomingMessage): boolean {
  return (method === 'GET' || method === 'HEAD') && (accept === '*/*' || accept.includes('text/html'));
}

/** A route also takes the paths below it, so that each client can have html5Mode links of its own. */
export class Router {
  private readonly routes = new Map<string, RouteHandler>();

  readonly on = (path: string, handler: RouteHandler): void => {
    if (typeof path !== 'string' || !/^\/\S*$/.test(path)) {
      throw new TypeError(`A route's path starts with / and has no spaces, unlike ${JSON.stringify(path)}`);
    }
    if (typeof handler !== 'function') throw new TypeError(`The route ${path} needs a function (req, res)`);
    // As a browser would send it.
    const key = path.replace(/\P{ASCII}+/gu, encodeURI);
    if (this.routes.has(key)) throw new Error(`The route ${path} has been defined already`);
    this.routes.set(key, handler);
  };

  readonly middleware = (req: IncomingMessage, res: ServerResponse, next: Next): void => {
    const handler = this.find(req);
    if (handler) attempt(() => handler(req as HttpRequest, res as HttpResponse, next), next);
    else next();
  };

  private find(request: IncomingMessage): RouteHandler | undefined {
    let path = pathOf(request);
    // SocketStream's routes may name one query, or any with ?*.
    const anyQuery = request.url === path ? undefined : this.routes.get(`${path}?*`);
    const exact = this.routes.get(request.url!) ?? anyQuery ?? this.at(path);
    if (exact || wantsAsset(request, path)) return exact;
    while ((path = path.slice(0, Math.max(0, path.lastIndexOf('/'))))) {
      if (this.at(path)) return this.at(path);
    }
    return wantsPage(request) ? this.at('/') : undefined;
  }

  private at(path: string): RouteHandler | undefined {
    return this.routes.get(path) ?? this.routes.get(`${path}/`);
  }
}
