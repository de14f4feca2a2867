import { Round } from './round';

const FIRST_LIMIT = 8;
/** How many calls a model alone may always have waiting in its source. They keep it busy, and the model served. */
const LEAST_QUEUE = 2;
/** The limit grows by each of these in turn, while more calls at once take no longer. */
const GROWTH = [1.1, 1.25, 1.5, 2];
/** The same where times are so even that a queue would show at once. */
const SURE_GROWTH = 4;
const LEAST_SAMPLES = 8;
/** A round is no longer than this many calls in a row, however much their times vary. */
const MOST_TURNS = 8;

/** A difference in time that is too small to mean a queue. */
const slack = (ms: number): number => 5 + ms / 10;

/**
 * How many calls of one model may run at once. A call that takes longer than it does on an idle source has
 * spent the rest in a queue, where the app's own work waits too. After each round of calls the limit becomes
 * what would have left that queue nearly empty, as in TCP Vegas and Netflix's gradient limiter.
 */
export class Limit {
  round: Round;
  /** How many rounds in a row have found a queue. */
  queuedRounds = 0;
  /** True from `lower` until the next round is over. */
  isMeasuring = false;
  private calls: number;
  /** The lower limit that holds while the source's idle time is measured. */
  private lowered?: number;
  /** The most that a call takes on average when nothing queues. Unknown until a round has measured it. */
  private idleMs?: number;
  private variance = 0;
  /** Whether the limit has yet to be raised for this source. */
  private isNew = true;
  /** The rounds in a row that have found no queue: how the first went, and how far into `GROWTH` they are. */
  private calm?: { calls: number; mean: number; step: number };

  /** `batchSize`: how many polls make one call. `rivals`: how many models may be sharing its source, with this one. */
  constructor(
    private readonly batchSize: number,
    rivals: number,
  ) {
    this.calls = Math.max(1, FIRST_LIMIT / rivals);
    this.round = this.newRound();
  }

  /** In polls. */
  get value(): number {
    return Math.round(this.lowered ?? this.calls) * this.batchSize;
  }

  /** Whether its calls wait in the source, or may for all that is known. */
  get mayQueue(): boolean {
    return this.isNew || this.queuedRounds > 0;
  }

  /** Lets the source's queue empty, and measures its idle time anew. */
  lower(rivals: number): void {
    this.lowered = Math.min(Math.max(Math.sqrt(this.calls / rivals) / 2, 1), FIRST_LIMIT);
    this.isMeasuring = true;
    this.round = this.newRound();
  }

  restore(): void {
    this.lowered = undefined;
    this.isMeasuring = false;
    this.queuedRounds = 0;
    this.round = this.newRound();
  }

  /**
   * Learns from the round that is over, and begins the next. `growing`: how many models have polls waiting.
   * They may share a source, so each then grows more slowly, and keeps fewer calls in its queue.
   */
  adjust(growing: number): void {
    if (this.round.timed > 0) this.learn(this.round, growing);
    // A source that answers nothing must not find every channel in its queue when it is back.
    else if (this.idleMs !== undefined) this.calls = Math.max(LEAST_QUEUE, this.calls / 2);
    this.isMeasuring = false;
    this.round = this.newRound();
  }

  private learn({ mean, variance, timed, peak, backlogged }: Round, growing: number): void {
    // Twice the idle time, with the queue empty: the source has changed, and what was learnt of it is void.
    if (this.isMeasuring && mean > 2 * this.idleMs!) this.isNew = true;
    this.variance += (variance - this.variance) * (this.isNew ? 1 : 0.2);
    const doubt = 2 * Math.sqrt(this.variance / Math.max(1, timed / this.batchSize));
    this.idleMs = Math.min(mean + doubt, this.isMeasuring ? Infinity : (this.idleMs ?? Infinity));
    if (this.lowered) return;
    const { isNew } = this;
    this.isNew = false;

    const unqueued = this.idleMs + slack(this.idleMs) + doubt / 2;
    if (mean > unqueued) {
      const served = (Math.min(this.calls, peak / this.batchSize) * unqueued) / mean;
      this.calls = Math.max(1, served + Math.max(LEAST_QUEUE, Math.sqrt(served)) / Math.sqrt(growing));
      this.calm = undefined;
      this.queuedRounds++;
      return;
    }
    this.queuedRounds = 0;
    // A limit that is not needed fades, so that a source that stalls is not sent all of it.
    if (!backlogged)
      this.calls = Math.max(FIRST_LIMIT, Math.min(this.calls, (2 * peak) / this.batchSize), this.calls / 2);
    else if (peak >= this.value)
      this.calls += 1 + (this.calls * (this.growth(mean, doubt, isNew) - 1)) / Math.sqrt(growing);
  }

  /** Chance can hide a queue for a while. It still shows in times that grow along with the limit. */
  private growth(mean: number, doubt: number, isNew: boolean): number {
    const { calls, calm } = this;
    const holds = !isNew && calm && mean <= calm.mean * Math.sqrt(calls / calm.calls) + 1;
    const step = holds ? calm.step + 1 : isNew ? GROWTH.length : 0;
    this.calm = holds ? { ...calm, step } : { calls, mean, step };
    // The first calls may have been slow from opening connections. A queue that this hides still spreads the times.
    const isEven = doubt < slack(mean) / 2 && Math.sqrt(this.round.variance) < slack(mean);
    const isSure = step >= GROWTH.length && isEven;
    return isSure ? SURE_GROWTH : GROWTH[Math.min(step, GROWTH.length - (isNew ? 2 : 1))];
  }

  /** The more times vary, the more of them it takes to tell a queue from chance. */
  private newRound(): Round {
    const calls = this.value / this.batchSize;
    const enough = Math.min(this.variance / slack(this.round?.mean || 0) ** 2, MOST_TURNS * calls);
    return new Round(
      Math.ceil(Math.max(calls / 2, enough, Math.min(LEAST_SAMPLES, 3 * calls))) * this.batchSize,
    );
  }
}
