import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';

const TYPES = {
  js: 'text/javascript',
  css: 'text/css',
  html: 'text/html',
  map: 'application/json',
  txt: 'text/plain',
};

/** A response, ready for any number of requests. */
export interface Reply {
  type: keyof typeof TYPES;
  body: Buffer;
  hash: string;
  status?: number;
  /** Its URL holds its hash, so it can be cached for good. */
  immutable?: boolean;
  br?: Buffer;
  gzip?: Buffer;
}

export function hashOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 16);
}

export function reply(type: Reply['type'], content: string | Buffer, status?: number): Reply {
  const body = Buffer.from(content);
  return { type, body, status, hash: hashOf(body) };
}

export const NOT_FOUND = reply('txt', 'Not found', 404);

export async function compressed(plain: Reply): Promise<Reply> {
  // The last two levels of Brotli take ten times as long, and requests wait for the pack.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 9 };
  const [br, gzipped] = await Promise.all([
    promisify(brotliCompress)(plain.body, { params }),
    promisify(gzip)(plain.body, { level: 9 }),
  ]);
  return { ...plain, br, gzip: gzipped };
}

export function send(req: IncomingMessage, res: ServerResponse, answer: Reply): void {
  if (res.headersSent) return void res.end(answer.body);
  const encoding = (['br', 'gzip'] as const).find((name) => answer[name] && accepts(req, name));
  const body = encoding ? answer[encoding]! : answer.body;
  const etag = `W/"${answer.hash}"`;
  if (answer.status) res.statusCode = answer.status;
  if (answer.gzip) res.appendHeader('Vary', 'Accept-Encoding');
  if (answer.immutable) res.setHeader('Cache-Control', 'public, max-age=31536000, immutable');
  else if (!res.hasHeader('Cache-Control')) res.setHeader('Cache-Control', 'no-cache');
  if (res.statusCode === 200 && isRead(req)) {
    res.setHeader('ETag', etag);
    if (req.headers['if-none-match']?.includes(etag)) {
      res.statusCode = 304;
      return void res.end();
    }
  }
  if (encoding) res.setHeader('Content-Encoding', encoding);
  res.setHeader('Content-Type', `${TYPES[answer.type]}; charset=utf-8`);
  res.setHeader('X-Content-Type-Options', 'nosniff');
  res.setHeader('Content-Length', body.length);
  res.end(body);
}

export function isRead({ method }: IncomingMessage): boolean {
  return method === 'GET' || method === 'HEAD';
}

function accepts(req: IncomingMessage, encoding: string): boolean {
  return String(req.headers['accept-encoding'])
    .split(',')
    .map((offer) => offer.trim().split(/\s*;\s*q=/))
    .some(([name, quality = '1']) => name === encoding && Number(quality) > 0);
}
