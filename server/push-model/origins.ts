import type { RequestHandler } from './post';

export type OriginCheck = (origin: string | undefined) => boolean;

export const FORBIDDEN = 'This origin is not among the acceptOrigins of the model';

/** Lets in the origins on these hosts, or all if there is no list. */
export function originCheck(hosts: readonly string[] | null | undefined): OriginCheck {
  if (hosts === undefined || hosts === null) return () => true;
  const isHost = (host: unknown): boolean => typeof host === 'string' && !/\/|:\d+$/.test(host);
  if (!Array.isArray(hosts) || !hosts.every(isHost)) {
    throw new TypeError("acceptOrigins must list host names with no scheme or port, such as ['example.com']");
  }
  const accepted = new Set(hosts.map((host: string) => host.toLowerCase()));
  return (origin = '') => URL.canParse(origin) && accepted.has(new URL(origin).hostname);
}

/** Answers all that is not a POST from an accepted origin, and hands that to `post`. */
export function guardPosts(accepts: OriginCheck, post: RequestHandler): RequestHandler {
  return (request, response) => {
    const { origin, 'access-control-request-headers': headers } = request.headers;
    response.setHeader('Vary', 'Origin');
    // Browsers name the origin of every POST, so one without it comes from no page.
    if (origin !== undefined && !accepts(origin)) {
      return void response.writeHead(403, { 'Content-Type': 'text/plain' }).end(FORBIDDEN);
    }
    if (origin) response.setHeader('Access-Control-Allow-Origin', accepts(undefined) ? '*' : origin);
    if (request.method === 'POST') return post(request, response);
    response.setHeader('Allow', 'POST, OPTIONS');
    if (request.method !== 'OPTIONS') return void response.writeHead(405).end();
    response.setHeader('Access-Control-Allow-Methods', 'POST');
    response.setHeader('Access-Control-Allow-Headers', headers ?? 'Content-Type');
    response.end();
  };
}
