import { Timer } from '../../protocol/timer';
import { isTracing } from '../sources/trace';
import { Abort } from './abort';
import type { Gate, Ticket } from './gate';
import { PRIORITIES, type Priority } from './line';

export interface Timing {
  pollFreq: number;
  /** Where in each interval the poll falls, from 0 to 1. */
  phase: number;
  timeout: number;
}

/** What a poller drives. */
export interface Pollable {
  readonly timing: Timing;
  readonly gate: Gate;
  /** Whose turn at the gate its polls take. */
  readonly client: string;
  /** The memory that its next result is likely to take. */
  readonly expectedBytes: number;
  /** Is told when the timer for this time is up. */
  readonly cadence: { cameDue(at: number): void };
  /** Never rejects. False counts as a failure. */
  poll(abort: Abort): Promise<boolean>;
  polled(ms: number, worked: boolean): void;
  /** Has the last word on when the next poll comes due, and how pressing it then is. */
  readonly watch?: { wait(usual: number): number; readonly priority: Priority };
  /** The poll starts after a long wait at the gate. */
  late(waitedMs: number, priority: Priority): void;
  /** The poll has been due for `timeout`. It goes on, or goes on waiting. */
  slow(): void;
  /** The poll has been aborted, and counts as failed. */
  expired(afterMs: number): void;
}

const DEADLINE_MS = 60_000;
const MAX_BACKOFF_MS = 30_000;
/** Channels that must all poll soon spread their polls over this long. */
const SOON_MS = 5000;

/** A poll is late once it has waited for a whole interval, within reason. */
const lateAfter = (pollFreq: number): number => Math.min(Math.max(pollFreq, 250), 1000);

/** A model that polls seldom, or never, must not stay stale for that long. */
const retryFreq = (pollFreq: number): number => (pollFreq > MAX_BACKOFF_MS ? 1000 : pollFreq);

/** The wait after this many failures in a row: twice as long each time, up to a bound. */
export function backoff(pollFreq: number, failures: number): number {
  return Math.min(retryFreq(pollFreq) * 2 ** failures, MAX_BACKOFF_MS);
}

/** The wait for the first point of a grid that is at least `least` from now. */
export function untilGrid(step: number, phase: number, least: number): number {
  return Math.ceil(least + step - ((Date.now() + least - phase * step) % step));
}

interface Turn {
  over: Promise<void>;
  end(): void;
}

/** A poll that is due. */
interface Due extends Ticket {
  gate: Gate;
  since: number;
}

interface Run {
  due: Due;
  turn: Turn;
  abort: Abort;
  startedAt: number;
  admittedAt: number;
  traced: boolean;
}

const outranks = (priority: Priority, other: Priority | undefined): boolean =>
  other === undefined || PRIORITIES.indexOf(priority) < PRIORITIES.indexOf(other);

function newTurn(): Turn {
  let end!: () => void;
  return { over: new Promise((resolve) => (end = resolve)), end };
}

/** Decides when to poll: one poll running and at most one queued, and none unless started. */
export class Poller {
  private active = false;
  private running?: Run;
  private waiting?: Due;
  private queued?: Turn;
  /** Of the poll that follows the running one. */
  private wanted?: Priority;
  private failures = 0;
  private isOverdue = false;
  /** When the next poll comes due, while none is. */
  private dueAt = Infinity;
  /** For the next poll, or once that is due for its timeout and then its deadline. */
  private readonly timer = new Timer();

  constructor(private readonly subject: Pollable) {}

  get isPolling(): boolean {
    return this.running !== undefined;
  }

  start(): void {
    this.active = true;
    // A poll from before `stop` has not returned. The next must wait for it, but not for ever.
    if (this.running) this.watchClock();
    void this.refresh();
  }

  stop(): void {
    this.active = false;
    this.failures = 0;
    this.timer.clear();
    this.running?.turn.end();
    this.queued?.end();
    this.waiting?.gate.leave(this.waiting);
    this.queued = this.waiting = this.wanted = undefined;
    this.running?.abort.abort();
  }

  /** Resolves when a poll that starts from now on is over: one that is running may have read too early. */
  refresh(priority: Priority = 'urgent'): Promise<void> {
    if (!this.active) return Promise.resolve();
    const { over } = (this.queued ??= newTurn());
    this.request(priority);
    return over;
  }

  /** Polls within a few seconds, however long the interval. */
  pollSoon(): void {
    const { pollFreq, phase } = this.subject.timing;
    if (!this.active || pollFreq <= SOON_MS) return;
    if (this.running) this.request('routine');
    else this.pollWithin(untilGrid(SOON_MS, phase, 0));
  }

  /** Brings the next poll forward, unless one is running. */
  pollWithin(ms: number): void {
    if (!this.active || this.running) return;
    if (this.waiting) return this.comeDue();
    if (Date.now() + ms < this.dueAt) this.schedule(ms);
    // A timer would cost a millisecond. To poll now would be in the middle of whatever asked.
    if (ms === 0) queueMicrotask(() => this.pollIfDue(Date.now()));
  }

  /** Does not wait for the timer, if that is set for this time or earlier. */
  pollIfDue(at: number): void {
    if (this.active && this.dueAt <= at) this.comeDue();
  }

  private schedule(ms: number): void {
    this.dueAt = Date.now() + ms;
    this.timer.set(ms, () => {
      const { dueAt } = this;
      this.comeDue();
      this.subject.cadence.cameDue(dueAt);
    });
  }

  private comeDue(): void {
    this.request(this.subject.watch?.priority ?? 'routine');
  }

  /** Every poll begins here. One that still waits has read nothing, so it serves later requests too. */
  private request(priority: Priority): void {
    const { running, waiting } = this;
    if (running && outranks(priority, this.wanted)) this.wanted = priority;
    if (running || !outranks(priority, waiting?.priority)) return;
    if (waiting) waiting.gate.leave(waiting);
    else this.watchClock();
    const { gate, client, expectedBytes: bytes } = this.subject;
    const since = waiting?.since ?? Date.now();
    const due: Due = { gate, client, priority, bytes, since, start: () => this.run(due) };
    this.wanted = undefined;
    this.dueAt = Infinity;
    gate.enter((this.waiting = due));
  }

  private run(due: Due): void {
    const run = {
      due,
      turn: this.queued ?? newTurn(),
      abort: new Abort(),
      startedAt: performance.now(),
      admittedAt: Date.now(),
      traced: isTracing(),
    };
    this.queued = this.waiting = undefined;
    this.running = run;
    const { pollFreq, timeout } = this.subject.timing;
    const waited = run.admittedAt - due.since;
    if (waited > lateAfter(pollFreq)) this.subject.late(waited, due.priority);
    if (this.isOverdue) this.watchDeadline(run, timeout);
    void this.subject.poll(run.abort).then((worked) => this.finish(run, worked));
  }

  /** The wait at the gate counts: the value is just as old, wherever the time went. */
  private watchClock(): void {
    const { timeout } = this.subject.timing;
    this.isOverdue = false;
    this.timer.set(timeout, () => {
      this.isOverdue = true;
      if (this.running) this.watchDeadline(this.running, timeout);
      this.subject.slow();
    });
  }

  private watchDeadline(run: Run, timeout: number): void {
    const deadline = Math.max(DEADLINE_MS, timeout);
    this.timer.set(Math.min(deadline, Math.max(0, run.admittedAt + deadline - Date.now())), () => {
      run.abort.abort(new DOMException(`The poll took over ${deadline} ms`, 'TimeoutError'));
      this.subject.expired(deadline);
      this.finish(run, false);
    });
  }

  private finish(run: Run, worked: boolean): void {
    if (this.running !== run) return;
    this.running = undefined;
    run.turn.end();
    const gaveResult = worked && !run.abort.aborted;
    run.due.gate.leave(run.due, gaveResult ? Math.max(0, Date.now() - run.admittedAt) : undefined);
    if (!this.active) return;
    this.subject.polled(performance.now() - run.startedAt, worked);
    this.failures = worked ? 0 : this.failures + 1;
    // The polls that the gate has just started may have asked for this one.
    if (this.running || this.waiting) return;
    // It may have opened the process's first watch, too late for its own reads to be traced.
    if (worked && !run.traced && isTracing()) this.wanted ??= 'routine';
    if (this.wanted) this.request(this.wanted);
    else this.schedule(this.subject.watch?.wait(this.delay()) ?? this.delay());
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
