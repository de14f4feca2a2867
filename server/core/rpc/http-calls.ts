import type { IncomingMessage, ServerResponse } from 'node:http';
import { CodedError } from '../../../protocol/error';
import type { RpcCall } from '../../../protocol/socket';
import { describe, quoted } from '../../app/errors';
import { callBytes, type Payer } from '../../budget';
import type { Visit } from '../identity';
import { clientIpOf, isAllowedOrigin, type ProxySettings } from '../proxy';
import { pathOf } from '../socket/claim';
import { Allowance } from '../socket/limits';
import type { SocketSettings } from '../socket/settings';
import { UNANSWERED_MS, type Ticket } from './calls';
import { failure, sendOutcome, success } from './http-answer';
import { badRequest, readArguments } from './http-body';
import type { Attempt, Keep, Records } from './records';
import type { Runner, RunnerParts } from './runner';

export interface HttpCallParts extends RunnerParts {
  proxy: ProxySettings;
  settings: SocketSettings;
  ready: Promise<unknown>;
}

/** A request that has been let in. Its `payer.sessionId` names its client, as a socket's id would. */
interface Arrival {
  call: RpcCall;
  visit: Visit;
  payer: Required<Omit<Payer, 'socketId'>>;
  bytes: number;
  key: string | undefined;
}

const MAX_KEY_LENGTH = 255;
/** Beyond this many clients all start afresh, which costs one burst each. */
const MAX_ALLOWANCES = 10_000;

const PREFLIGHT = {
  'Access-Control-Allow-Methods': 'POST',
  'Access-Control-Allow-Headers': 'Authorization, Content-Type, Idempotency-Key',
  'Access-Control-Max-Age': 600,
};

function methodOf(request: IncomingMessage): string {
  const name = pathOf(request).split('/').at(-1)!;
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

function keyOf({ headers }: IncomingMessage): string | undefined {
  const key = headers['idempotency-key'] as string | undefined;
  if (key === undefined || (key.length > 0 && key.length <= MAX_KEY_LENGTH)) return key;
  throw badRequest(`An Idempotency-Key has 1 to ${MAX_KEY_LENGTH} characters`);
}

/** The calls that come as `POST <path>/rpc/<action>`. */
export class HttpCalls {
  stopping = false;
  private readonly allowances = new Map<string, Allowance>();

  constructor(
    private readonly runner: Runner,
    private readonly records: Records,
    private readonly parts: HttpCallParts,
  ) {}

  async receive(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const method = methodOf(request);
    try {
      this.checkOrigin(request, response);
      if (request.method === 'OPTIONS') return void response.writeHead(204, PREFLIGHT).end();
      await this.parts.ready;
      await this.answer(await this.letIn(request, method), response);
    } catch (error) {
      if (!(error instanceof CodedError)) this.parts.app.log.error(`An HTTP call failed: ${describe(error)}`);
      this.runner.noteUnrecorded(error);
      if (!response.headersSent) sendOutcome(response, this.failure(method, error));
    }
  }

  private checkOrigin(request: IncomingMessage, response: ServerResponse): void {
    const { origin, 'sec-fetch-site': site } = request.headers;
    const { settings, proxy } = this.parts;
    const foreign = origin === undefined && (site === 'cross-site' || site === 'same-site');
    if (foreign || !isAllowedOrigin(request, settings.origins, proxy))
      throw this.runner.refusal(
        'BAD_ORIGIN',
        'Pages of this origin may not call actions. List it in origins',
      );
    if (origin === undefined || !settings.origins.includes(origin)) return;
    response.setHeader('Access-Control-Allow-Origin', origin);
    response.setHeader('Access-Control-Allow-Credentials', 'true');
  }

  private async letIn(request: IncomingMessage, method: string): Promise<Arrival> {
    const { runner, parts } = this;
    if (!runner.actions.isOffered(method))
      throw new CodedError('NO_ACTION', `No action ${quoted(method)} is offered over HTTP`);
    if (request.method !== 'POST') throw badRequest('Call an action with POST');
    const key = keyOf(request);
    const clientIp = clientIpOf(request, parts.proxy);
    const stranger = { sessionId: `address ${clientIp}`, clientIp };
    // The body comes first. It may take minutes, in which a login could end.
    const [p, text] = await readArguments(request, parts.settings.limits, runner, stranger);
    const bytes = callBytes(text);
    runner.checkMemory(stranger, bytes);
    runner.memory.charge(stranger, bytes);
    const visit = await parts.identities
      .receive(request)
      .finally(() => runner.memory.charge(stranger, -bytes));
    const payer = { sessionId: visit.name ?? stranger.sessionId, clientIp };
    return { call: { id: 0, m: method, p }, visit, payer, bytes, key };
  }

  private spend(client: string): void {
    const { messagesPerSecond } = this.parts.settings.limits;
    if (this.allowances.size >= MAX_ALLOWANCES) this.allowances.clear();
    const allowance = this.allowances.get(client) ?? new Allowance(messagesPerSecond);
    this.allowances.set(client, allowance);
    if (allowance.spend()) return;
    // Unlike a socket, this client goes on, and what it was refused must not count against it.
    allowance.spend(-1);
    throw this.runner.refusal('TOO_FAST', `A client may make ${messagesPerSecond} calls a second`);
  }

  private async answer(arrival: Arrival, response: ServerResponse): Promise<void> {
    const { call, payer, bytes } = arrival;
    if (this.stopping) throw new CodedError('STOPPING', 'The server is stopping. Try again');
    this.spend(payer.sessionId);
    this.runner.admit(payer.sessionId, payer, bytes);
    const ticket = this.runner.begin(call.m, payer.sessionId, payer, bytes);
    const answering = this.respond(arrival, ticket, response);
    ticket.awaits(answering);
    await answering.finally(ticket.answered);
  }

  private async respond(arrival: Arrival, ticket: Ticket, response: ServerResponse): Promise<void> {
    const { call, visit, payer, key } = arrival;
    let keep: Keep | undefined;
    if (key !== undefined) {
      let isWanted = true;
      response.once('close', () => (isWanted = false));
      const attempt: Attempt = {
        payer,
        call: JSON.stringify([call.m, call.p]),
        caller: async () => (await visit.nameNow()) ?? '',
        // Clients choose their keys, so each has its own.
        keyFor: (caller) => JSON.stringify(['http', caller, key]),
      };
      keep = await this.records.claim(attempt);
      if (!keep) return sendOutcome(response, await this.records.outcomeOf(attempt, () => isWanted));
    }
    const outcome = await this.run(arrival, ticket, keep);
    sendOutcome(response, outcome, await visit.end());
  }

  /** Resolves with the outcome, once that is on record. */
  private run({ call, visit, payer }: Arrival, ticket: Ticket, keep?: Keep): Promise<string> {
    const asker = { sessionId: visit.sessionId, clientIp: payer.clientIp, transport: 'http' };
    return new Promise((resolve) => {
      const work = new Set<Promise<unknown>>();
      let isOver = false;
      const end = (outcome: string): void => {
        isOver = true;
        clearTimeout(timer);
        resolve(keep ? keep(outcome).then(() => outcome) : outcome);
      };
      // A socket's caller may wait for ever, but a request has to end, and so has a repeat of it.
      const giveUp = async (): Promise<void> => {
        for (const each of work) await each.catch(() => {});
        const silence = new CodedError('NO_ANSWER', `The action ${quoted(call.m)} has not answered`);
        setImmediate(() => isOver || end(this.failure(call.m, silence)));
      };
      const timer = setTimeout(giveUp, UNANSWERED_MS).unref();
      const awaits = (more: Promise<unknown>): void => void (work.add(more), ticket.awaits(more));
      const req = this.runner.run(
        call,
        asker,
        { ...ticket, awaits },
        {
          answer: ([result = null]) => end(success(this.runner.encode(call.m, { result }, [result]))),
          fail: (error) => end(this.failure(call.m, error)),
        },
      );
      visit.adopt(req);
    });
  }

  private failure(method: string, error: unknown): string {
    return failure(error, this.runner.faultOf(method, error));
  }
}
