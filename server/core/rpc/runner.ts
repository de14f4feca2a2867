import { CodedError, type Fault } from '../../../protocol/error';
import type { RpcCall } from '../../../protocol/socket';
import { attempt } from '../../app/chain';
import { describe, faultOf, messageOf, quoted } from '../../app/errors';
import { Budget, type Payer } from '../../budget';
import type { App, Meta, Request } from '../../contract';
import { findLosses, LossWarnings } from '../../patch/loss';
import type { IdentityProvider } from '../identity';
import type { Refusals } from '../refusals';
import type { SocketLimits } from '../socket/limits';
import type { Actions } from './action';
import { UNANSWERED_MS, type Calls, type Ticket } from './calls';

export type Asker = Pick<Meta, 'sessionId' | 'transport'> & Partial<Meta>;

/** `answer` may throw, if the values cannot be sent. */
export interface Reply {
  answer(values: unknown[]): void;
  fail(error: unknown): void;
}

export interface RunnerParts {
  app: App;
  calls: Calls;
  refusals: Refusals;
  settings: { limits: SocketLimits };
  identities: IdentityProvider;
  expectsAnswers: boolean;
}

/** These were logged where they arose. */
const LOGGED = /^(LOAD_FAILED|AUTH_FAILED|AUTH_SLOW)$/;
/** With these a client could fill the log. */
const CALLERS_OWN = /^(NO_ACTION|BAD_ARGUMENTS)$/;
/** So could it with made-up names, behind middleware that hangs. */
const MAX_SILENT = 100;

/** Takes a call from its arrival to its one answer, whichever way it came. */
export class Runner {
  readonly memory: Budget;
  private readonly losses: LossWarnings;
  private readonly silent = new Set<string>();

  constructor(
    readonly actions: Actions,
    private readonly parts: RunnerParts,
  ) {
    this.memory = new Budget(parts.settings.limits.totalCallBytes);
    this.losses = new LossWarnings(parts.app.log);
  }

  /** Throws unless there is room for one more call. `lane` is its socket, or what stands for one. */
  admit(lane: string, payer: Payer, bytes: number): void {
    const { callsInFlight } = this.parts.settings.limits;
    if (this.parts.calls.countOf(lane) >= callsInFlight) {
      const message = `A client may have at most ${callsInFlight} calls waiting for an answer`;
      throw this.refusal('TOO_MANY_CALLS', message);
    }
    this.checkMemory(payer, bytes);
  }

  checkMemory(payer: Payer, bytes: number): void {
    if (this.memory.allows(payer, bytes)) return;
    throw this.refusal(
      'MEMORY_LIMIT',
      "This client's running calls hold all the memory that they may just now",
    );
  }

  refusal(code: string, message: string): CodedError {
    this.parts.refusals.count(code);
    return new CodedError(code, message);
  }

  /** Counts a call as running. */
  begin(method: string, lane: string | undefined, payer: Payer, bytes: number): Ticket {
    const counted = (change: number): void => this.memory.charge(payer, change * bytes);
    return this.parts.calls.begin(lane, () => this.noteSilence(method), counted);
  }

  /** Returns the request, of which no middleware has heard yet. */
  run({ id, m: method, p: params }: RpcCall, asker: Asker, ticket: Ticket, reply: Reply): Request {
    const { socketId, sessionId, clientIp, transport } = asker;
    let state: 'running' | 'answering' | 'over' = 'running';

    function end(last: () => void): void {
      last();
      state = 'over';
      ticket.answered();
    }

    const fail = (error: unknown): void => {
      this.log(method, error);
      if (state !== 'over') end(() => reply.fail(error));
    };

    const answer = (...values: unknown[]): void => {
      if (state !== 'running') return;
      state = 'answering';
      const send = (): void => {
        // SocketStream's way for an action to fail its call.
        if (req.error) throw new CodedError('ACTION_FAILED', messageOf(req.error));
        if (state !== 'over') end(() => reply.answer(values));
      };
      // The client may act on the answer through another process, which must find the session saved.
      const saving = this.parts.identities.writesOf?.(req.session);
      if (saving) ticket.awaits(saving.then(send).catch(fail));
      else attempt(send, fail);
    };

    const asked = { id, method, params, socketId, sessionId, clientIp, transport, receivedAt: Date.now() };
    const req = this.actions.run(asked, { answer, fail, awaits: ticket.awaits });
    return req;
  }

  /** The JSON of `answer`, which holds these values. */
  encode(method: string, answer: object, values: unknown[]): string {
    const text = JSON.stringify(answer);
    for (const value of values)
      findLosses(value, this.losses.about(`The answer of the action ${quoted(method)}`));
    return text;
  }

  /** What the caller is told. */
  faultOf(method: string, error: unknown): Fault {
    return faultOf(error, this.parts.app.env, 'ACTION_FAILED', `The action ${quoted(method)}`);
  }

  /** For an error that kept a call from its record. */
  noteUnrecorded(error: unknown): void {
    const { code, cause } = error as CodedError;
    const { app, refusals } = this.parts;
    if (code !== 'TOO_MANY_RECORDS' && code !== 'RECORDS_UNAVAILABLE') return;
    const way = cause ? messageOf(cause) : 'Raise the limit totalRecordBytes';
    if (!refusals.byCode.has(code)) app.log.warn(`Calls that must run once are refused with ${code}. ${way}`);
    refusals.count(code);
  }

  /** Once for each action, since some never mean to answer. */
  private noteSilence(method: string): void {
    const { env, log } = this.parts.app;
    if (env !== 'development' && !this.parts.expectsAnswers) return;
    if (this.silent.has(method) || this.silent.size >= MAX_SILENT) return;
    this.silent.add(method);
    const way = 'If its caller waits, call res(), or make it async and return a value';
    log.warn(`Action ${quoted(method)} has not answered in ${UNANSWERED_MS / 1000} s. ${way}`);
  }

  /** The arguments are left out, since they hold passwords. */
  private log(method: string, error: unknown): void {
    const { env, log } = this.parts.app;
    const code = error instanceof CodedError ? error.code : '';
    if (LOGGED.test(code) || (CALLERS_OWN.test(code) && env !== 'development')) return;
    log.error(`Action ${quoted(method)}: ${describe(error)}`);
  }
}
