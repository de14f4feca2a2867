import { tick, type Aim, type Notice, type Trace, type Watcher } from '../sources/trace';
import type { Priority } from './line';
import type { Model } from './model';
import { untilGrid, type Timing } from './poller';

/** The least time between two polls of a channel that changes hit directly. */
const MIN_GAP_MS = 50;
/** The usual interval of a channel that has none. */
const PACE_MS = 1000;
/** A timer poll may see a write before its notice comes. */
const GRACE_MS = 1000;

const FIRST_LINK = 'its first link';

const URGENCY: Aim[] = ['crowd', 'resumed', 'maybe', 'hit'];

/** A channel, as its watch sees it. */
export interface Watched {
  readonly model: Model;
  readonly timing: Timing;
  readonly history: { version: number };
  /** Does nothing while a poll runs, at whose end `wait` is asked. */
  pollWithin(ms: number): void;
  /** Its value has changed with no notice. */
  unexplained(): void;
}

/** What a channel's polls read, and what the notices about that mean for the time of its next poll. */
export class Watch implements Watcher {
  /** Why the newest poll ran: as `ask` was told, or for a notice, or neither. */
  cause: string | Notice | undefined;
  /** The newest poll all of whose reads are known. It stands until a newer one's are. */
  private whole?: Trace;
  private newest?: Trace;
  private asked: string | undefined = FIRST_LINK;
  private pending?: Notice;
  private began = { tick: 0, at: -Infinity, version: 0 };
  private failed = false;
  /** How many timer polls in a row have found nothing. */
  private quiet = 0;
  /** When the last poll began that a notice had caused in vain. */
  private vainAt = -Infinity;
  /** When a timer poll found a change, if no notice has come since. */
  private surprisedAt?: number;

  constructor(private readonly channel: Watched) {}

  get reads(): Trace['reads'] | undefined {
    return this.whole?.reads;
  }

  get priority(): Priority {
    return this.pending?.aim === 'hit' || this.pending?.aim === 'maybe' ? 'soon' : 'routine';
  }

  /** The time between timer polls. */
  get interval(): number {
    const { pollFreq, maxInterval } = this.channel.model;
    if (!maxInterval || !this.isCovered) return pollFreq;
    return Math.max(pollFreq, Math.min(pollFreq * 2 ** this.quiet, maxInterval));
  }

  private get isCovered(): boolean {
    const sources = [...(this.reads?.keys() ?? [])];
    return sources.length > 0 && !this.whole?.isBlind && sources.every((source) => source.isUp);
  }

  /** The next poll is not the timer's. */
  ask(why: string): void {
    this.asked = why;
  }

  begin(): void {
    this.cause = this.asked ?? this.pending;
    this.asked = this.pending = undefined;
    this.began = { tick: tick(), at: Date.now(), version: this.channel.history.version };
  }

  end(worked: boolean): void {
    const { cause, began } = this;
    const changed = this.channel.history.version !== began.version;
    // A poll that failed before it read anything says nothing of what the next will read.
    if (!worked && this.newest?.reads.size === 0) this.dropNewest();
    this.newest?.end();
    this.adopt();
    if (typeof cause === 'object' && !changed) this.vainAt = began.at;
    if (cause === undefined && worked && !this.failed) this.judge(changed);
    this.failed = !worked;
  }

  /** The wait for the next poll, given what it would be with no watch. */
  wait(usual: number): number {
    const { interval } = this;
    const { pollFreq, phase } = this.channel.timing;
    const stretched = interval > pollFreq && !this.failed;
    const timer = stretched ? untilGrid(pollFreq, phase, interval - pollFreq / 2) : usual;
    return this.pending ? Math.min(timer, this.waitFor(this.pending.aim)) : timer;
  }

  /** Back to the usual interval, since something may have been missed. */
  doubt(): void {
    const { pollFreq, phase } = this.channel.timing;
    if (this.quiet > 0 && !this.failed) this.channel.pollWithin(untilGrid(pollFreq, phase, 0));
    this.quiet = 0;
  }

  stop(): void {
    this.dropNewest();
    this.whole?.leave(this);
    this.whole = this.pending = this.surprisedAt = undefined;
    this.asked = FIRST_LINK;
    this.quiet = 0;
    this.failed = false;
  }

  notice(notice: Notice): void {
    this.surprisedAt = undefined;
    if (notice.at < this.began.tick) return;
    if (this.pending && URGENCY.indexOf(notice.aim) <= URGENCY.indexOf(this.pending.aim)) return;
    this.pending = notice;
    this.channel.pollWithin(this.waitFor(notice.aim));
  }

  follow(trace: Trace): void {
    this.dropNewest();
    this.newest = trace;
  }

  knew(key: string): boolean {
    return this.whole?.has(key) ?? false;
  }

  review(): void {
    this.adopt();
    if (!this.isCovered) this.doubt();
  }

  private adopt(): void {
    if (!this.newest?.isWhole) return;
    this.whole?.leave(this);
    this.whole = this.newest;
    this.newest = undefined;
  }

  private dropNewest(): void {
    this.newest?.leave(this);
    this.newest = undefined;
  }

  /** Learns from a timer poll how far the notices can be trusted. */
  private judge(changed: boolean): void {
    if (!this.channel.model.maxInterval || !this.isCovered) return;
    this.quiet = changed ? 0 : this.quiet + 1;
    if (Date.now() - (this.surprisedAt ?? Infinity) >= GRACE_MS) {
      this.surprisedAt = undefined;
      this.channel.unexplained();
    }
    if (changed && !this.pending) this.surprisedAt ??= this.began.at;
  }

  private waitFor(aim: Aim): number {
    const { pollFreq, phase } = this.channel.timing;
    const now = Date.now();
    const step = pollFreq === Infinity ? PACE_MS : pollFreq;
    /** Unwatched, it would poll once in each step of its grid. It may do so early, but not twice. */
    const oncePer = (ms: number, lastAt: number): number => {
      const next = untilGrid(ms, phase, 0);
      // A timer may fire a little early, and its poll belongs to the step that it was set for.
      return lastAt + Math.min(ms / 4, 5) < now + next - ms ? 0 : untilGrid(ms, phase, Math.min(ms / 4, 5));
    };
    if (aim === 'crowd') return oncePer(step, this.began.at);
    if (aim === 'resumed' || this.failed) return oncePer(Math.min(step, PACE_MS), this.began.at);
    const gap = Math.min(MIN_GAP_MS, Math.max(0, this.began.at + MIN_GAP_MS - now));
    return aim === 'hit' ? gap : Math.max(gap, oncePer(step, this.vainAt));
  }
}
