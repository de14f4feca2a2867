import { CodedError } from '../../protocol/error';
import { encode } from '../../protocol/json';
import type { RpcAnswer, RpcCall } from '../../protocol/socket';
import type { ClientCore } from '../client';
import { closedError, Line } from './line';
import { withOptions } from './rpc-options';

interface Call {
  /** Gone once it is sent, so that no call is ever sent twice. */
  unsent?: string;
  answer(values: unknown[]): void;
  reject(error: unknown): void;
}

/** Gives `ss.rpc`. */
export function addRpc(ss: ClientCore, responder: number | string): void {
  const calls = new Map<number, Call>();
  let lastId = 0;

  function fail(id: number, error: unknown): void {
    calls.get(id)?.reject(error);
    calls.delete(id);
  }

  function send(call: Call, id: number): void {
    if (line.state === 'closed') return fail(id, closedError());
    if (line.state !== 'open' || !call.unsent) return;
    try {
      line.send(call.unsent);
      call.unsent = undefined;
    } catch (error) {
      fail(id, error);
    }
  }

  const line: Line = new Line(ss, responder, {
    open: () => calls.forEach(send),
    message(payload) {
      const { id, p = [], e } = JSON.parse(payload) as RpcAnswer;
      const call = calls.get(id);
      calls.delete(id);
      // SocketStream's own errors have no code.
      if (e) call?.reject(CodedError.from({ ...e, code: e.code ?? 'ACTION_FAILED' }));
      else call?.answer(p);
    },
    drop(error) {
      for (const [id, call] of calls) if (!call.unsent || line.state === 'closed') fail(id, error);
    },
  });

  function rpc(name: string, args: unknown[]): Promise<unknown> {
    const callback = typeof args[args.length - 1] === 'function' && (args.pop() as Call['reject']);
    const id = ++lastId;
    const unsent = encode({ id, m: name, p: args } satisfies RpcCall);
    const result = new Promise((resolve, reject) => {
      const answer = (values: unknown[]): void => {
        resolve(values[0]);
        if (callback) Reflect.apply(callback, undefined, values);
      };
      const call: Call = { unsent, answer, reject };
      calls.set(id, call);
      send(call, id);
    });
    // A callback is never told of an error, so the console is. In development it is told of each.
    result.catch((error: CodedError) => {
      if (callback || error.serverStack) console.error('%s', `ss.rpc ${name}: ${error.serverStack ?? error}`);
    });
    return result;
  }

  ss.registerApi('rpc', withOptions(rpc));
}
