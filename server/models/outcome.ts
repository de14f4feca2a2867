import { CodedError, type Fault } from '../../protocol/error';
import type { LinkStatus } from '../../protocol/models';
import { describe, faultOf, framesOf, messageOf, printable } from '../app/errors';
import { Reminders } from '../app/reminders';
import type { App } from '../contract';
import type { Model } from './model';

/** How a link stands. A new object is sent to the client; the same one is not sent again. */
export interface Outcome {
  readonly status: LinkStatus;
  readonly error?: Fault;
}

export const LOADING: Outcome = { status: 'loading' };
export const LIVE: Outcome = { status: 'live' };

interface Treatment {
  /** `stale` where the error will pass, or may. */
  status: LinkStatus;
  /** Always, unless this says otherwise. A client could fill the log with what it brings on itself. */
  logged?: 'in development' | 'never';
  isLimit?: boolean;
}

/** By error code. Any other code fails the link, and an error of the app's own makes it stale. */
const TREATMENTS: Record<string, Treatment | undefined> = {
  POLL_SLOW: { status: 'stale' },
  POLL_TIMEOUT: { status: 'stale' },
  CHECK_SLOW: { status: 'stale' },
  SESSION_UNAVAILABLE: { status: 'stale' },
  AUTH_FAILED: { status: 'stale', logged: 'never' },
  AUTH_SLOW: { status: 'stale', logged: 'never' },
  DENIED: { status: 'denied', logged: 'never' },
  NO_MODEL: { status: 'failed', logged: 'in development' },
  BAD_WHERE: { status: 'failed', logged: 'in development' },
  WHERE_TOO_BIG: { status: 'failed', logged: 'in development', isLimit: true },
  TOO_MANY_LINKS: { status: 'failed', logged: 'in development', isLimit: true },
  TOO_MANY_CHANNELS: { status: 'failed', isLimit: true },
  MEMORY_LIMIT: { status: 'failed', isLimit: true },
  RESULT_TOO_BIG: { status: 'failed', isLimit: true },
  // That was logged as the file was loaded.
  LOAD_FAILED: { status: 'failed', logged: 'never' },
};

export function sameOutcome(a: Outcome | undefined, b: Outcome): boolean {
  return a?.status === b.status && a.error?.code === b.error?.code && a.error?.message === b.error?.message;
}

/** Turns an error into what the client is told, and logs it once however many channels meet it. */
export class Reporter {
  private readonly unwatched = new Set<string>();
  private readonly reminders = new Reminders();

  constructor(
    private readonly app: App,
    private readonly refused: (code: string) => void = () => {},
  ) {}

  report(model: string, error: unknown): Outcome {
    const code = error instanceof CodedError ? error.code : '';
    const { status, logged, isLimit }: Treatment = TREATMENTS[code] ?? { status: code ? 'failed' : 'stale' };
    if (isLimit) this.refused(code);
    if (status === 'denied') return { status, error: { code, message: messageOf(error) } };
    if (!logged || (logged === 'in development' && this.app.env === 'development')) this.log(model, error);
    return { status, error: faultOf(error, this.app.env, 'POLL_FAILED', `The model ${model}`) };
  }

  late({ name, batchSize }: Model, waitedMs: number): void {
    if (!this.reminders.isDue(`${name} is late`)) return;
    const way = batchSize
      ? 'Raise the batchSize of its pollMany'
      : 'Export pollMany to poll many wheres in one query';
    this.app.log.warn(
      `Model ${name}: polls run ${waitedMs} ms late, since more are due than its source can answer. ${way}, or raise pollFreq`,
    );
  }

  /** A timer poll of a watched channel has found a change. */
  unexplained({ name, file }: Model): void {
    if (this.unwatched.has(name)) return;
    this.unwatched.add(name);
    this.app.log.info(
      `Model ${name}: its result changed with no notice from a watch, so it polls at its usual interval. ` +
        `If it also reads the clock or another service, export a pollFreq from ${file}`,
    );
  }

  private log(model: string, error: unknown): void {
    // A message may differ each time, by an id or a date, where the place of the throw does not.
    const place = error instanceof CodedError ? undefined : framesOf(error).split('\n', 2)[1];
    // It can refuse a link before its model is known to exist, and a client can invent names without end.
    const isAnyModel = error instanceof CodedError && error.code === 'MEMORY_LIMIT';
    if (!this.reminders.isDue(`${isAnyModel ? '' : model}\n${place ?? messageOf(error)}`)) return;
    this.app.log.error(`Model ${printable(model.slice(0, 200))}: ${describe(error)}`);
  }
}
