import { CodedError } from '../../../protocol/error';
import { isObject } from '../../../protocol/json';
import type { RpcAnswer, RpcCall } from '../../../protocol/socket';
import { attempt } from '../../app/chain';
import { describe, faultOf, messageOf, quoted } from '../../app/errors';
import { Budget, callBytes } from '../../budget';
import type { Interfaces, Meta, Request, ResponderFactory } from '../../contract';
import type { SocketLimits } from '../socket/limits';
import { Actions, readActionFile } from './action';
import { UNANSWERED_MS, type Calls } from './calls';

type Asker = Pick<Meta, 'sessionId' | 'transport'> & Partial<Meta>;

/** `answer` may throw, if the values cannot be sent. */
interface Reply {
  answer(values: unknown[]): void;
  fail(error: unknown): void;
}

function parseCall(payload: string): RpcCall {
  const call: unknown = JSON.parse(payload);
  if (isObject(call) && typeof call.id === 'number' && typeof call.m === 'string' && Array.isArray(call.p)) {
    return call as unknown as RpcCall;
  }
  throw new CodedError('BAD_FRAME', 'Not a call');
}

/** The responder that serves `server/rpc/**`. */
export function rpcResponder(
  calls: Calls,
  limits: SocketLimits,
  writesOf: (req: Request) => Promise<unknown> | undefined,
): ResponderFactory<{ name?: string }> {
  return (_id, config, ss, host) => ({
    name: config?.name ?? 'rpc',
    role: 'rpc',
    interfaces(middleware): Interfaces {
      const files = host!.open('server/rpc', readActionFile);
      const actions = new Actions(files, middleware, ss);
      const memory = new Budget(limits.totalCallBytes);
      const silent = new Set<string>();

      /** Once for each action, since some never mean to answer. */
      function noteSilence(method: string): void {
        if (ss.env !== 'development' || silent.has(method)) return;
        silent.add(method);
        const way = 'If its caller waits, call res(), or make it async and return a value';
        ss.log.warn(`Action ${quoted(method)} has not answered in ${UNANSWERED_MS / 1000} s. ${way}`);
      }

      /** The arguments are left out, since they hold passwords. */
      function log(method: string, error: unknown): void {
        const code = error instanceof CodedError && error.code;
        // The first were logged where they arose, and with the last a client could fill the log.
        if (
          /^(LOAD_FAILED|AUTH_FAILED|AUTH_SLOW)$/.test(`${code}`) ||
          (code === 'NO_ACTION' && ss.env !== 'development')
        )
          return;
        ss.log.error(`Action ${quoted(method)}: ${describe(error)}`);
      }

      function run({ id, m: method, p: params }: RpcCall, asker: Asker, reply: Reply, bytes = 0): void {
        const { socketId, sessionId, clientIp, transport } = asker;
        const ticket = calls.begin(
          socketId,
          () => noteSilence(method),
          (change) => memory.charge(asker, change * bytes),
        );
        let state: 'running' | 'answering' | 'over' = 'running';

        function end(last: () => void): void {
          last();
          state = 'over';
          ticket.answered();
        }

        function fail(error: unknown): void {
          log(method, error);
          if (state !== 'over') end(() => reply.fail(error));
        }

        function answer(...values: unknown[]): void {
          if (state !== 'running') return;
          state = 'answering';
          const send = (): void => {
            // SocketStream's way for an action to fail its call.
            if (req.error) throw new CodedError('ACTION_FAILED', messageOf(req.error));
            if (state !== 'over') end(() => reply.answer(values));
          };
          // The client may act on the answer through another process, which must find the session saved.
          const saving = writesOf(req);
          if (saving) saving.then(send).catch(fail);
          else attempt(send, fail);
        }

        const asked = {
          id,
          method,
          params,
          socketId,
          sessionId,
          clientIp,
          transport,
          receivedAt: Date.now(),
        };
        const req = actions.run(asked, { answer, fail, awaits: ticket.awaits });
      }

      return {
        ready: Promise.all([files.ready, host?.liveReload && files.watch()]),
        stop: () => files.close(),

        websocket(message, meta, send) {
          const call = parseCall(message);
          const write = (answer: Omit<RpcAnswer, 'id'>): void =>
            void send(JSON.stringify({ id: call.id, ...answer }));
          // A client that has woken is asking whether its socket is alive.
          if (call.m === '' && call.id === 0) return write({ p: [] });
          const refuse = (code: string, message: string): void => {
            host?.refused(code);
            write({ e: { code, message } });
          };
          if (calls.countOf(meta.socketId) >= limits.callsInFlight) {
            return refuse(
              'TOO_MANY_CALLS',
              `A socket may have at most ${limits.callsInFlight} calls waiting for an answer`,
            );
          }
          const bytes = callBytes(message);
          if (!memory.allows(meta, bytes)) {
            return refuse(
              'MEMORY_LIMIT',
              "This client's running calls hold all the memory that they may just now",
            );
          }
          const reply: Reply = {
            answer: (values) => write({ p: values }),
            fail: (error) =>
              write({ e: faultOf(error, ss.env, 'ACTION_FAILED', `The action ${quoted(call.m)}`) }),
          };
          run(call, meta, reply, bytes);
        },

        internal([method, ...params], meta, send) {
          // The caller's own throw, such as a failed assertion, is not the action's to catch.
          const reply: Reply = {
            answer: (values) => process.nextTick(send, null, values),
            fail: (error) => process.nextTick(send, error),
          };
          void files.ready.then(() => run({ id: 0, m: `${method}`, p: params }, meta, reply));
        },
      };
    },
  });
}
