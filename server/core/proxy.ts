import type { IncomingMessage } from 'node:http';
import { hostOf } from './socket/http-versions';

export interface ProxySettings {
  /** How many proxies stand before the app; `true` is one. With none, `X-Forwarded-*` counts for nothing. */
  trustProxy: boolean | number;
}

function forwarded(request: IncomingMessage, name: string, { trustProxy }: ProxySettings): string[] {
  const header = trustProxy ? request.headers[`x-forwarded-${name}`] : undefined;
  return header ? `${header}`.split(',').map((entry) => entry.trim()) : [];
}

/** Each proxy appends the address that it saw. What stands before those is the client's own claim. */
export function clientIpOf(request: IncomingMessage, settings: ProxySettings): string {
  const [claimed] = forwarded(request, 'for', settings).slice(-Number(settings.trustProxy));
  return (claimed || (request.socket.remoteAddress ?? '')).replace(/^::ffff:(?=\d+\.)/, '');
}

export function isSecure(request: IncomingMessage, settings: ProxySettings): boolean {
  return 'encrypted' in request.socket || forwarded(request, 'proto', settings)[0]?.toLowerCase() === 'https';
}

/** Whether a page at `origin` is the app's own. Behind a proxy that is not trusted, the scheme is unknown. */
export function isOwnOrigin(origin: string, request: IncomingMessage, settings: ProxySettings): boolean {
  if (!URL.canParse(origin)) return false;
  const page = new URL(origin);
  const own = `${page.protocol}//${forwarded(request, 'host', settings)[0] ?? hostOf(request)}`;
  const schemeFits =
    page.protocol === 'https:' || (page.protocol === 'http:' && !isSecure(request, settings));
  return schemeFits && URL.canParse(own) && new URL(own).host === page.host;
}

/** A request with no `Origin` does not come from a page. */
export function isAllowedOrigin(
  request: IncomingMessage,
  others: string[],
  settings: ProxySettings,
): boolean {
  const { origin } = request.headers;
  return origin === undefined || others.includes(origin) || isOwnOrigin(origin, request, settings);
}
