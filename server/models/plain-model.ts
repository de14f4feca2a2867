import { isThenable } from '../../protocol/json';
import { attempt } from '../app/chain';
import type { Request } from '../contract';
import type { Abort } from './abort';
import type { Poll } from './absent-context';
import { admit } from './admission';
import type { Model, ModelSettings, PollJob, Share, Surroundings } from './model';

/** The second argument of `poll`. It holds only what the channel is keyed by. */
export interface PollContext<UserId = string, Session = Record<string, unknown>> {
  /** Aborts when the last link has gone, or after a minute. */
  signal: AbortSignal;
  /** With `share = 'user'` or `'none'`. */
  userId?: UserId;
  /** With `share = 'none'`. */
  session?: Session;
  /** With `share = 'none'`. */
  socketId?: string;
}

export type Use = Parameters<Request['use']>;

export interface PlainParts {
  share: Share;
  use: Use[];
  batchSize?: number;
  poll(job: PollJob): void;
}

/** Its `signal` is made when first read, but is an own member like any other, which the app may spread or set. */
class Context {
  /** Accessors that were written in a literal would be new for each poll, and go straight to V8's old space. */
  static readonly #signal: PropertyDescriptor & ThisType<Context> = {
    enumerable: true,
    configurable: true,
    get() {
      return this.#abort.signal;
    },
    set(value) {
      Object.defineProperty(this, 'signal', { value, writable: true });
    },
  };

  declare signal: AbortSignal;
  readonly #abort: Abort;

  constructor(abort: Abort) {
    this.#abort = abort;
    Object.defineProperty(this, 'signal', Context.#signal);
  }
}

function contextOf(share: Share, { abort, pass }: PollJob): PollContext<unknown, unknown> {
  const context = new Context(abort);
  if (share === 'all') return context;
  if (share === 'user') return Object.assign(context, { userId: pass.userId });
  const { userId, request, asker } = pass;
  return Object.assign(context, { userId, session: request?.session, socketId: asker.socketId });
}

/** Polls with the app's own `poll(where, context)`. */
export function pollSingly(poll: Poll, share: Share): Model['poll'] {
  return (job) =>
    attempt(async () => {
      const result = poll(job.where.read(), contextOf(share, job));
      // During a needless `await`, the next poll could change the result in place.
      if (isThenable(result)) job.give(await result);
      else job.give(result, true);
    }, job.fail);
}

/** A model that exports `poll` or `pollMany`. */
export function plainModel(settings: ModelSettings, parts: PlainParts, { middleware }: Surroundings): Model {
  const { share, use, batchSize, poll } = parts;
  const model: Model = {
    ...settings,
    share,
    batchSize,
    poll,
    recheck: share === 'all' && use.length === 0 ? 'never' : 'now and then',
    admit: (asker, where) =>
      admit(model, asker, where, middleware, (request) => use.forEach((args) => request.use(...args))),
  };
  return model;
}
