import { CodedError } from '../../protocol/error';
import { encode } from '../../protocol/json';
import type { Hello, Login, RetryNote, RpcAnswer, RpcCall, User } from '../../protocol/socket';
import type { ClientCore, ServerLine } from '../client';
import { closedError, Line } from './line';
import { withOptions } from './rpc-options';
import { signIn } from './sign-in';

interface Call {
  name: string;
  text: string;
  /** `recorded`: sent with a note by which a server knows it again. No other call is ever sent twice. */
  state: 'unsent' | 'sent' | 'recorded';
  /** How many more times it may be sent. */
  retries: number;
  /** The user who made a call with retries. No server runs it as anybody else. */
  login?: Login;
  answer(values: unknown[]): void;
  reject(error: unknown): void;
}

/** A call that itself makes the socket drop must not do so for ever. */
const RETRIES = 10;

const outcomeUnknown = (): CodedError =>
  new CodedError('OUTCOME_UNKNOWN', 'The call may or may not have run');

/** Gives `ss.rpc`. */
export function addRpc(ss: ClientCore, responder: number | string): void {
  const server = ss.server as ServerLine;
  const calls = new Map<number, Call>();
  let lastId = 0;
  let warned = false;
  let voucher: string | undefined;
  let logins: string[] | undefined;
  let greetedAt: number;
  let login: Login | undefined;
  /** While a mounted server cannot tell who this socket is, it would take the user for a stranger. */
  let isUnknown = false;

  // The app means its next calls for whoever the new socket turns out to be.
  server.on('__ss:reconnect', () => (login = undefined));
  server.on('__ss:session', (now: Login, user?: User) => {
    login = now;
    if (!isUnknown || user?.id === undefined) return;
    isUnknown = false;
    calls.forEach((call, id) => call.login && send(call, id));
  });
  server.on('__ss:standing', (_login, _user, hello: Hello) => {
    ({ login, voucher } = hello);
    isUnknown = !!hello.user && hello.user.id === undefined;
    // A mounted server has no cookie of its own.
    logins = server._url && !hello.user ? hello.logins : undefined;
    greetedAt = performance.now();
  });

  function fail(id: number, error: unknown): void {
    calls.get(id)?.reject(error);
    calls.delete(id);
  }

  function send(call: Call, id: number): void {
    if (line.state === 'closed') return fail(id, closedError());
    if (line.state !== 'open' || call.state === 'sent' || (isUnknown && call.login)) return;
    if (call.state === 'recorded') {
      if (!voucher || !call.retries--) return fail(id, outcomeUnknown());
    } else if (logins?.includes(call.name)) {
      calls.delete(id);
      return void signIn(server, call.text).then((result) => call.answer([result]), call.reject);
    } else if (call.retries && voucher) {
      // This clock cannot be set, and sleep only makes the call seem older, which is the safe side.
      const note: RetryNote = [voucher, Math.floor(performance.now() - greetedAt), (call.login ||= login)];
      call.text = `${call.text.slice(0, -1)},"r":${encode(note)}}`;
      call.state = 'recorded';
    } else {
      if (call.retries && !warned) console.warn('This server cannot retry a call');
      warned ||= call.retries > 0;
      call.state = 'sent';
    }
    try {
      line.send(call.text);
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
      for (const [id, call] of calls) {
        if (line.state === 'closed') fail(id, error);
        else if (call.state === 'sent') fail(id, call.retries ? outcomeUnknown() : error);
      }
    },
  });

  function rpc(name: string, args: unknown[], retry: boolean): Promise<unknown> {
    const callback = typeof args[args.length - 1] === 'function' && (args.pop() as Call['reject']);
    const id = ++lastId;
    const text = encode({ id, m: name, p: args } satisfies RpcCall);
    const result = new Promise((resolve, reject) => {
      const answer = (values: unknown[]): void => {
        resolve(values[0]);
        if (callback) Reflect.apply(callback, undefined, values);
      };
      const call: Call = { name, text, state: 'unsent', retries: retry ? RETRIES : 0, answer, reject };
      if (retry) call.login = login;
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
