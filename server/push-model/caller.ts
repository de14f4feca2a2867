import { isObject, isThenable } from '../../protocol/json';
import { callBytes } from '../budget';
import { NO_ROOM, type Account } from './account';
import { INTERNAL_ERROR, INVALID_REQUEST, overLimit, PARSE_ERROR, response, type Id } from './response';

interface Request {
  method: string;
  params?: object;
  id?: Id;
}

/** One message's way to its methods, and back to its client. */
export interface Exchange {
  /** Pays for the further calls in a batch. If false, the client has been refused, and gets no reply. */
  charge(calls: number): boolean;
  invoke(method: string, params: unknown[]): unknown;
  /** Called once, with nothing if the message held only notifications. */
  reply(text?: string): void;
}

const isId = (id: unknown): id is Id => id === null || typeof id === 'string' || typeof id === 'number';

function isRequest(value: unknown): value is Request {
  if (!isObject(value) || value.jsonrpc !== '2.0' || typeof value.method !== 'string') return false;
  const { id, params } = value;
  return (id === undefined || isId(id)) && (params === undefined || typeof params === 'object');
}

export function logFailure(method: string, error: unknown): void {
  console.error('push-model: %j failed.', method, error);
}

/** Answers the JSON-RPC 2.0 messages of one connection. */
export class Caller {
  /** While set, calls wait for it. */
  gate?: Promise<void>;
  private inFlight = 0;

  constructor(private readonly account: Account) {}

  /** Awaits only what it must, so that plain methods run in the order that they came and are never in flight. */
  async answer(text: string, { charge, invoke, reply }: Exchange): Promise<void> {
    let message: unknown;
    try {
      message = JSON.parse(text);
    } catch {
      return reply(response(null, PARSE_ERROR));
    }
    const calls: unknown[] = Array.isArray(message) ? message : [message];
    if (calls.length === 0) return reply(response(null, INVALID_REQUEST));
    if (!charge(calls.length - 1)) return;

    const { limits, calls: budget, payer } = this.account;
    const refusal =
      this.inFlight + calls.length > limits.callsInFlight &&
      overLimit(
        `A connection may have ${limits.callsInFlight} calls in flight. Wait for answers, or send smaller batches`,
      );
    const admitted = refusal ? 0 : calls.length;
    this.inFlight += admitted;
    let held = callBytes(text, calls.length);
    let hasRoom = budget.allows(payer, held);
    budget.charge(payer, held);
    if (this.gate && !refusal && hasRoom) await this.gate;

    const responses = [];
    for (const call of calls) {
      if (!isRequest(call)) {
        responses.push(response(isObject(call) && isId(call.id) ? call.id : null, INVALID_REQUEST));
        continue;
      }
      const { method, params, id } = call;
      try {
        let outcome =
          refusal ||
          (!hasRoom && NO_ROOM) ||
          invoke(method, Array.isArray(params) ? params : params ? [params] : []);
        if (isThenable(outcome)) outcome = await outcome;
        if (id === undefined) continue;
        const answer = response(id, outcome);
        responses.push(answer);
        // A small batch can ask for a big answer a thousand times over.
        budget.charge(payer, answer.length);
        held += answer.length;
        hasRoom &&= budget.allows(payer, 0);
      } catch (error) {
        logFailure(method, error);
        if (id !== undefined) responses.push(response(id, INTERNAL_ERROR));
      }
    }
    this.inFlight -= admitted;
    budget.charge(payer, -held);
    if (responses.length === 0) reply();
    else reply(Array.isArray(message) ? `[${responses.join()}]` : responses[0]);
  }
}
