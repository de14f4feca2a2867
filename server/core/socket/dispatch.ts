// When sockets are written to: after the turn of the event loop that gave them frames, and for a slice of each
// turn. A process has one event loop, so all of its endpoints share this.
import { Batch } from './batch';

/** How long writing may keep the event loop from reading. */
const SLICE_MS = 2;
/** Where other work takes longer, writing gets as much as that, up to this. Else a busy process would hardly write. */
const LONGEST_SLICE_MS = 20;
/** To read the clock costs a little too. */
const WRITES_A_LOOK = 16;

export interface Addressee {
  /** Writes what is due, if anything. `now`: without waiting for compression. */
  flush(now?: boolean): void;
}

/** First come, first served. */
class Lane {
  private waiting: (Addressee | undefined)[] = [];
  private served = 0;

  get isEmpty(): boolean {
    return this.waiting.length === 0;
  }

  add(addressee: Addressee): void {
    this.waiting.push(addressee);
  }

  /** Those who join meanwhile wait for the next turn. */
  serve(ms: number): void {
    const until = performance.now() + ms;
    const { waiting } = this;
    for (const end = waiting.length; this.served < end;) {
      const addressee = waiting[this.served];
      waiting[this.served++] = undefined;
      addressee?.flush(ms === Infinity);
      if (this.served % WRITES_A_LOOK === 0 && performance.now() > until) break;
    }
    if (this.served * 2 < waiting.length) return;
    this.waiting = waiting.slice(this.served);
    this.served = 0;
  }
}

const answers = new Lane();
const others = new Lane();
let empty = new Batch();
let isScheduled = false;
let watchesExit = false;

function run(ms: number): void {
  // It remembers the batches that grew from it, and those should not outlast their writes.
  empty = new Batch();
  try {
    answers.serve(ms);
    others.serve(ms);
  } finally {
    isScheduled = false;
    if (!answers.isEmpty || !others.isEmpty) schedule();
  }
}

function schedule(): void {
  const since = performance.now();
  isScheduled = true;
  setImmediate(() => run(Math.min(Math.max(performance.now() - since, SLICE_MS), LONGEST_SLICE_MS)));
}

/** What each socket's batch starts from. */
export const emptyBatch = (): Batch => empty;

/** Has `addressee` flushed soon. With an answer, it does not wait behind a crowd. */
export function dispatch(addressee: Addressee, hasAnswer = false): void {
  (hasAnswer ? answers : others).add(addressee);
  if (isScheduled) return;
  schedule();
  // An app may publish its last words, and exit in the same turn.
  if (!watchesExit) process.once('exit', () => run(Infinity));
  watchesExit = true;
}
