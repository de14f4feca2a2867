import { advance, given, type Job } from '../patch/job';

/** So much work is done at once, so that an ordinary result never waits for a turn of the event loop. */
const AT_ONCE_BYTES = 1 << 20;
/** The clock is read after this much. */
const STEP_BYTES = 64 << 10;
/** A slice lasts as long as all else took since the last, within these bounds. A busy process then still gets on. */
const SLICE_MS = { least: 4, most: 25 };

interface Entry {
  job: Job<unknown>;
  done(result: unknown): void;
}

/** One channel's jobs, done in order. Long ones are done in slices, so that other clients are served in between. */
export class Backlog {
  /** All that have work, next first. They share one slice in each turn of the event loop, however many they are. */
  private static readonly waiting = new Set<Backlog>();
  private static isScheduled = false;

  /** The first is under way. */
  private entries?: Entry[];

  /** Resolves once the jobs that it has now are over. */
  get cleared(): Promise<unknown> | undefined {
    return this.entries && new Promise((resolve) => this.run(given(undefined), resolve));
  }

  /**
   * The job must not throw. `done` is called in the turn that it ends in, and with nothing if it is abandoned.
   * `deferred`: it begins in a microtask at the earliest.
   */
  run<Result>(job: Job<Result>, done: (result: Result | undefined) => void, deferred = false): void {
    if (this.entries) return void this.entries.push({ job, done });
    this.entries = [{ job, done }];
    if (deferred) void Promise.resolve().then(() => this.step(AT_ONCE_BYTES));
    else this.step(AT_ONCE_BYTES);
  }

  abandon(): void {
    const { entries = [] } = this;
    this.entries = undefined;
    for (const { done } of entries) done(undefined);
  }

  private step(bytes: number): void {
    const { entries } = this;
    if (!entries) return;
    const step = advance(entries[0].job, bytes);
    if (entries !== this.entries) return;
    const ended = step.done && entries.shift();
    if (entries.length === 0) this.entries = undefined;
    else Backlog.wait(this);
    if (ended) ended.done(step.value);
  }

  private static wait(backlog: Backlog): void {
    this.waiting.add(backlog);
    this.schedule();
  }

  private static schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate((since) => this.slice(since), performance.now());
  }

  private static slice(since: number): void {
    const start = performance.now();
    const end = start + Math.min(Math.max(start - since, SLICE_MS.least), SLICE_MS.most);
    try {
      for (const backlog of this.waiting) {
        this.waiting.delete(backlog);
        backlog.step(STEP_BYTES);
        if (performance.now() >= end) break;
      }
    } finally {
      this.isScheduled = false;
      if (this.waiting.size > 0) this.schedule();
    }
  }
}
