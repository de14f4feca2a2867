import { Timer } from '../../protocol/timer';

export interface Timing {
  pollFreq: number;
  /** Where in each interval the poll falls, from 0 to 1. */
  phase: number;
  timeout: number;
}

/** What a poller drives. */
export interface Pollable {
  readonly timing: Timing;
  /** Never rejects. False counts as a failure. */
  poll(signal: AbortSignal): Promise<boolean>;
  polled(ms: number, worked: boolean): void;
  /** The poll has passed `timeout`. It goes on. */
  slow(): void;
  /** The poll has been aborted, and counts as failed. */
  expired(afterMs: number): void;
}

const DEADLINE_MS = 60_000;
const MAX_BACKOFF_MS = 30_000;
/** Channels that must all poll soon spread their polls over this long. */
const SOON_MS = 5000;

/** A model that polls seldom, or never, must not stay stale for that long. */
const retryFreq = (pollFreq: number): number => (pollFreq > MAX_BACKOFF_MS ? 1000 : pollFreq);

/** The wait after this many failures in a row: twice as long each time, up to a bound. */
export function backoff(pollFreq: number, failures: number): number {
  return Math.min(retryFreq(pollFreq) * 2 ** failures, MAX_BACKOFF_MS);
}

/** The wait for the first point of a grid that is at least `least` from now. */
function untilGrid(step: number, phase: number, least: number): number {
  return Math.ceil(least + step - ((Date.now() + least - phase * step) % step));
}

interface Turn {
  over: Promise<void>;
  end(): void;
}

interface Run {
  turn: Turn;
  abort: AbortController;
  startedAt: number;
}

function newTurn(): Turn {
  let end!: () => void;
  return { over: new Promise((resolve) => (end = resolve)), end };
}

/** Decides when to poll: one poll running and at most one queued, and none unless started. */
export class Poller {
  private active = false;
  private running?: Run;
  private queued?: Turn;
  private failures = 0;
  /** For the next poll, or while one runs for its timeout and then its deadline. */
  private readonly timer = new Timer();

  constructor(private readonly subject: Pollable) {}

  get isPolling(): boolean {
    return this.running !== undefined;
  }

  start(): void {
    this.active = true;
    // A poll from before `stop` has not returned. The next must wait for it, but not for ever.
    if (this.running) this.watchClock(this.running);
    void this.refresh();
  }

  stop(): void {
    this.active = false;
    this.failures = 0;
    this.timer.clear();
    this.running?.turn.end();
    this.queued?.end();
    this.queued = undefined;
    this.running?.abort.abort();
  }

  /** Resolves when a poll that starts from now on is over: one that is running may have read too early. */
  refresh(): Promise<void> {
    if (!this.active) return Promise.resolve();
    const { over } = (this.queued ??= newTurn());
    if (!this.running) this.run();
    return over;
  }

  /** Polls within a few seconds, however long the interval. */
  pollSoon(): void {
    const { pollFreq, phase } = this.subject.timing;
    if (!this.active || pollFreq <= SOON_MS) return;
    if (this.running) void this.refresh();
    else this.timer.set(untilGrid(SOON_MS, phase, 0), () => this.run());
  }

  private run(): void {
    const run = {
      turn: this.queued ?? newTurn(),
      abort: new AbortController(),
      startedAt: performance.now(),
    };
    this.queued = undefined;
    this.running = run;
    this.watchClock(run);
    void this.subject.poll(run.abort.signal).then((worked) => this.finish(run, worked));
  }

  private watchClock(run: Run): void {
    const { timeout } = this.subject.timing;
    const deadline = Math.max(DEADLINE_MS, timeout);
    this.timer.set(timeout, () => {
      this.timer.set(deadline - timeout, () => {
        run.abort.abort(new DOMException(`The poll took over ${deadline} ms`, 'TimeoutError'));
        this.subject.expired(deadline);
        this.finish(run, false);
      });
      this.subject.slow();
    });
  }

  private finish(run: Run, worked: boolean): void {
    if (this.running !== run) return;
    this.running = undefined;
    run.turn.end();
    if (!this.active) return;
    this.subject.polled(performance.now() - run.startedAt, worked);
    this.failures = worked ? 0 : this.failures + 1;
    if (this.queued) this.run();
    else this.timer.set(this.delay(), () => this.run());
  }

  /** Polls keep to a grid, so that channels stay spread, or stay together, however long each poll takes. */
  private delay(): number {
    const { pollFreq, phase } = this.subject.timing;
    const step = retryFreq(pollFreq);
    if (this.failures > 0) return untilGrid(step, phase, backoff(pollFreq, this.failures) - step / 2);
    // A timer may fire a little early, and the same point on the grid must not be taken twice.
    return pollFreq === Infinity ? Infinity : untilGrid(pollFreq, phase, Math.min(pollFreq / 4, 5));
  }
}
