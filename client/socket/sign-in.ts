import { CodedError, type Fault } from '../../protocol/error';
import type { RpcCall } from '../../protocol/socket';
import type { ServerLine } from '../client';

/** Makes a login's call over HTTP, where the answer can set a new cookie, and gives the socket that cookie. */
export async function signIn(server: ServerLine, call: string): Promise<unknown> {
  const { m, p } = JSON.parse(call) as RpcCall;
  const { result, error } = (await fetch(`${new URL(`rpc/${m}`, server._url)}`.replace(/^ws/, 'http'), {
    method: 'POST',
    credentials: 'include',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(p),
  })
    .then((response) => response.json())
    .catch(() => ({ error: { code: 'DISCONNECTED', message: 'The connection was lost' } }))) as {
    result?: unknown;
    error?: Fault;
  };
  if (error) throw CodedError.from(error);
  if (result) await server.reconnect();
  return result;
}
