import type { ServerResponse } from 'node:http';

/** express-session calls a private method of HTTP/1's responses, which those of HTTP/2 lack. */
export function fitForSessions(res: ServerResponse & { _implicitHeader?(): unknown }): void {
  res._implicitHeader ??= () => res.headersSent || res.writeHead(res.statusCode);
}
