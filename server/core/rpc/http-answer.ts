// An outcome over HTTP is its status, a space and its body, which is also how its record keeps it.
import type { ServerResponse } from 'node:http';
import type { Fault } from '../../../protocol/error';

const STATUSES: Record<string, number> = {
  BAD_ARGUMENTS: 400,
  BAD_REQUEST: 400,
  KEY_REUSED: 400,
  TOO_DEEP: 400,
  BAD_ORIGIN: 403,
  HANDSHAKE_REFUSED: 403,
  SESSION_ENDED: 403,
  NO_ACTION: 404,
  MESSAGE_TOO_BIG: 413,
};

/** An error that is meant for the client may name a status, as those of http-errors do. */
function statusOf(error: unknown, code: string): number {
  const { expose, status } = Object(error) as { expose?: unknown; status?: number };
  if (expose !== true) return Object.hasOwn(STATUSES, code) ? STATUSES[code] : 500;
  if (status === 401) return 403;
  if (status === 403 || status === 404 || status === 413) return status;
  return status! >= 400 && status! < 500 ? 400 : 500;
}

export const success = (body: string): string => `200 ${body}`;

export function failure(error: unknown, { code, message }: Fault): string {
  return `${statusOf(error, code)} ${JSON.stringify({ error: { code, message } })}`;
}

export function sendOutcome(response: ServerResponse, outcome: string, headers?: object): void {
  const body = outcome.slice(4);
  response.writeHead(parseInt(outcome), {
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  });
  response.end(body);
}
