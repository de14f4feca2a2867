import { encode } from './snapshot';

export type Id = string | number | null;

/**
 * What a method returns to answer with a JSON-RPC error.
 *
 * @example
 * if (!text) return new ErrorResponse(400, 'A message needs text', { field: 'text' });
 */
export class ErrorResponse {
  constructor(
    public code: number,
    public message: string,
    public data?: unknown,
  ) {}
}

export const PARSE_ERROR = new ErrorResponse(-32700, 'Parse error');
export const INVALID_REQUEST = new ErrorResponse(-32600, 'Invalid Request');
export const METHOD_NOT_FOUND = new ErrorResponse(-32601, 'Method not found');
export const INTERNAL_ERROR = new ErrorResponse(-32603, 'Internal error');

export function invalidParams(why: string): ErrorResponse {
  return new ErrorResponse(-32602, 'Invalid params', why);
}

export function overLimit(why: string): ErrorResponse {
  return new ErrorResponse(-32000, 'Over a limit', why);
}

export function response(id: Id, outcome: unknown): string {
  const member = outcome instanceof ErrorResponse ? 'error' : 'result';
  return `{"jsonrpc":"2.0","id":${JSON.stringify(id)},"${member}":${encode(outcome)}}`;
}
