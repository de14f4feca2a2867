import { CodedError, type Fault } from '../../client/error';
import type { LinkStatus } from '../../client/models/link';
import { describe, faultOf, framesOf, messageOf, printable } from '../app/errors';
import type { App } from '../contract';

/** How a link stands. A new object is sent to the client; the same one is not sent again. */
export interface Outcome {
  readonly status: LinkStatus;
  readonly error?: Fault;
}

export const LOADING: Outcome = { status: 'loading' };
export const LIVE: Outcome = { status: 'live' };

/** Errors that will pass, or may: the link keeps its value and is `stale`. Any error of the app's is one. */
const PASSING = ['POLL_SLOW', 'POLL_TIMEOUT', 'CHECK_SLOW', 'SESSION_UNAVAILABLE'];
/** Errors that a client brings on itself, and so could fill the log with. */
const CLIENTS_OWN = ['DENIED', 'NO_MODEL', 'BAD_WHERE', 'WHERE_TOO_BIG', 'TOO_MANY_LINKS'];
const LIMITS = ['WHERE_TOO_BIG', 'TOO_MANY_LINKS', 'TOO_MANY_CHANNELS', 'RESULT_TOO_BIG'];

/** A failure that goes on is logged again after this long. */
const REMIND_MS = 60_000;
const MAX_REMEMBERED = 100;

export function sameOutcome(a: Outcome | undefined, b: Outcome): boolean {
  return a?.status === b.status && a.error?.code === b.error?.code && a.error?.message === b.error?.message;
}

/** Turns an error into what the client is told, and logs it once however many channels meet it. */
export class Reporter {
  private readonly loggedAt = new Map<string, number>();

  constructor(
    private readonly app: App,
    private readonly refused: (code: string) => void = () => {},
  ) {}

  report(model: string, error: unknown): Outcome {
    const code = error instanceof CodedError ? error.code : undefined;
    if (code && LIMITS.includes(code)) this.refused(code);
    if (code && CLIENTS_OWN.includes(code)) {
      const fault = { code, message: messageOf(error) };
      if (code === 'DENIED') return { status: 'denied', error: fault };
      if (this.app.env !== 'development') return { status: 'failed', error: fault };
    }
    // That was logged as the file was loaded.
    if (code !== 'LOAD_FAILED') this.log(model, error);
    const status = !code || PASSING.includes(code) ? 'stale' : 'failed';
    return { status, error: faultOf(error, this.app.env, 'POLL_FAILED', `The model ${model}`) };
  }

  private log(model: string, error: unknown): void {
    // A message may differ each time, by an id or a date, where the place of the throw does not.
    const place = error instanceof CodedError ? undefined : framesOf(error).split('\n', 2)[1];
    const key = `${model}\n${place ?? messageOf(error)}`;
    if (Date.now() - (this.loggedAt.get(key) ?? -Infinity) < REMIND_MS) return;
    if (this.loggedAt.size >= MAX_REMEMBERED) this.loggedAt.clear();
    this.loggedAt.set(key, Date.now());
    this.app.log.error(`Model ${printable(model.slice(0, 200))}: ${describe(error)}`);
  }
}
