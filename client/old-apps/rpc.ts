// Only for pages that SocketStream 0.3.12 serves.
import type { ClientCore } from '../client';
import { addRpc } from '../socket/rpc';

/** The id of an rpc responder that has started already. Its listener is the only trace of it. */
function startedRpc({ message }: ClientCore): string | undefined {
  const ids = Object.keys((message as { _events?: object })._events ?? {});
  return ids.find((id) => `${message.listeners(id)}`.includes('RPC server error'));
}

/**
 * SocketStream's `ss.rpc` gives no promise and hides errors, so ours takes its place; the messages are the
 * same. Unless the app has added it earlier, the rpc responder starts after this, and its id shows only
 * then: it calls `send(id)` and then `registerApi('rpc')`.
 */
export function replaceRpc(ss: ClientCore & { rpc?: unknown }): void {
  const started = startedRpc(ss);
  if (started) {
    delete ss.rpc;
    return addRpc(ss, started);
  }
  const { send, registerApi } = ss;
  let lastResponder: number | string;
  ss.send = (responder) => send((lastResponder = responder));
  ss.registerApi = (name, api) => {
    if (name !== 'rpc') return registerApi(name, api);
    Object.assign(ss, { send, registerApi });
    addRpc(ss, lastResponder);
  };
}
