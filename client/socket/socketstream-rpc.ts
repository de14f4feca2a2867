// Only for pages that SocketStream 0.3.12 serves.
import type { ClientCore } from '../client';
import { addRpc } from './rpc';

/**
 * SocketStream's `ss.rpc` gives no promise and hides errors, so ours takes its place; the messages are the
 * same. The rpc responder's id shows only as it starts: it calls `send(id)` and then `registerApi('rpc')`.
 */
export function replaceRpc(ss: ClientCore): void {
  const { send, registerApi } = ss;
  let lastResponder: number | string;
  ss.send = (responder) => send((lastResponder = responder));
  ss.registerApi = (name, api) => {
    if (name !== 'rpc') return registerApi(name, api);
    Object.assign(ss, { send, registerApi });
    addRpc(ss, lastResponder);
  };
}
