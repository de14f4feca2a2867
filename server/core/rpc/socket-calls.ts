import { CodedError } from '../../../protocol/error';
import { isObject } from '../../../protocol/json';
import type { RpcAnswer, RpcCall } from '../../../protocol/socket';
import { callBytes } from '../../budget';
import type { Meta } from '../../contract';
import type { IdentityProvider } from '../identity';
import type { Roster } from '../roster';
import type { Ticket } from './calls';
import type { Keep, Records } from './records';
import { isRetryNote, Retry } from './retry';
import type { Reply, Runner } from './runner';

/** A call, and the way to its client. An outcome is the JSON of an answer that has no `id`. */
interface Arrival {
  call: RpcCall;
  meta: Meta;
  ticket: Ticket;
  write(outcome: string): void;
}

const outcomeOf = (answer: Omit<RpcAnswer, 'id'>): string => JSON.stringify(answer);

function parseCall(payload: string): RpcCall {
  const call: unknown = JSON.parse(payload);
  const { id, m, p, r } = isObject(call) ? call : ({} as Record<string, unknown>);
  if (typeof id === 'number' && typeof m === 'string' && Array.isArray(p) && (!r || isRetryNote(r)))
    return call as RpcCall;
  throw new CodedError('BAD_FRAME', 'Not a call');
}

/** The calls that come by socket. */
export class SocketCalls {
  /** By socket, while one of its calls waits for a record: resolves when its latest call has started. */
  private readonly turns = new Map<string, Promise<void>>();

  constructor(
    private readonly runner: Runner,
    private readonly records: Records,
    private readonly parts: { identities: IdentityProvider; roster: Roster },
  ) {}

  receive(message: string, meta: Meta, send: (payload: string) => unknown): void {
    const { runner, records, parts } = this;
    const call = parseCall(message);
    const write = (outcome: string): void =>
      void send(`{"id":${JSON.stringify(call.id)},${outcome.slice(1)}`);
    // A client that has woken is asking whether its socket is alive.
    if (call.m === '' && call.id === 0) return write(outcomeOf({ p: [] }));
    const caller = () => parts.identities.callerOf(meta.sessionId);
    const retry = call.r ? new Retry(call, meta, records, caller) : undefined;
    const bytes = callBytes(message);
    try {
      runner.admit(meta.socketId, meta, bytes);
    } catch (refusal) {
      const { code, message } = retry?.doubt(refusal as CodedError) ?? (refusal as CodedError);
      return write(outcomeOf({ e: { code, message } }));
    }
    const arrival = { call, meta, write, ticket: runner.begin(call.m, meta.socketId, meta, bytes) };
    const before = this.turns.get(meta.socketId);
    if (retry) this.takeTurn(arrival, this.startOnce(arrival, retry, before));
    else if (before)
      this.takeTurn(
        arrival,
        before.then(() => this.start(arrival)),
      );
    else this.start(arrival);
  }

  /** A socket's calls start in the order in which they came, however long each takes to record. */
  private takeTurn({ meta: { socketId }, ticket }: Arrival, starting: Promise<void>): void {
    this.turns.set(socketId, starting);
    ticket.awaits(starting);
    void starting.then(() => this.turns.get(socketId) === starting && this.turns.delete(socketId));
  }

  private start(arrival: Arrival, keep?: Keep): void {
    this.runner.run(arrival.call, arrival.meta, arrival.ticket, this.replyTo(arrival, keep));
  }

  private async startOnce(arrival: Arrival, retry: Retry, before?: Promise<void>): Promise<void> {
    const { meta, ticket, write } = arrival;
    let keep: Keep | undefined;
    const fail = (error: unknown): void => {
      this.runner.noteUnrecorded(error);
      this.replyTo(arrival, keep).fail(error);
      ticket.answered();
    };
    try {
      keep = await retry.claim();
      if (keep) await retry.vet();
    } catch (error) {
      fail(error);
      return before;
    }
    await before;
    if (keep) return this.start(arrival, keep);
    const answering = retry.outcome(() => this.parts.roster.visitors.has(meta.socketId));
    ticket.awaits(answering.then(write).then(ticket.answered, fail));
  }

  private replyTo({ call, write }: Arrival, keep?: Keep): Reply {
    const end = (outcome: string): void => {
      void keep?.(outcome);
      write(outcome);
    };
    return {
      answer: (values) => end(this.runner.encode(call.m, { p: values }, values)),
      fail: (error) => end(outcomeOf({ e: this.runner.faultOf(call.m, error) })),
    };
  }
}
