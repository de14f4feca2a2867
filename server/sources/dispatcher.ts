import { Catalog, type Match, type Read } from './catalog';
import { tick, Trace, type Aim, type Notice, type Origin } from './trace';
import { pinsOf, type Pins } from './values';

/** A change that bears on more polls than this may not make them more frequent than they are unwatched. */
const FEW = 20;
/** A crowd is walked at most this often, so that a storm of writes does not cost its size each time. */
const SWEEP_MS = 25;
/** A poll with more reads than this counts as reading everything. */
const MAX_READS = 2000;
/** The most names whose last change is remembered. */
const MAX_NAMES = 1000;

const NO_PINS = pinsOf({});

/** Knows which polls read what from one source, and gives each change to those that it bears on. */
export class Dispatcher implements Origin {
  isUp = true;
  readonly traces = new Set<Trace>();
  private readonly id = tick();
  private readonly catalog = new Catalog<Trace>();
  private readonly changedAt = new Map<string | undefined, number>();
  private lastChangeAt = 0;
  private readonly crowds = new Map<Match<Trace>['reads'], Notice>();
  private sweeper?: NodeJS.Timeout;
  private sweptAt = -Infinity;

  constructor(
    readonly name: string,
    public mode: string,
    private readonly onWatched: (watched: boolean) => void,
  ) {}

  enter(trace: Trace): Map<string, Read<Trace>> {
    let reads = trace.reads.get(this);
    if (reads) return reads;
    trace.reads.set(this, (reads = new Map()));
    if (this.traces.add(trace).size === 1) this.onWatched(true);
    return reads;
  }

  forget(trace: Trace, reads: Iterable<Read<Trace>>): void {
    for (const read of reads) this.catalog.delete(read);
    this.traces.delete(trace);
    if (this.traces.size === 0) this.onWatched(false);
  }

  read(trace: Trace, name: string | undefined, pins: Pins): void {
    if (trace.watchers.size === 0) return;
    const reads = this.enter(trace);
    if (name === undefined || reads.size >= MAX_READS) [name, pins] = [undefined, NO_PINS];
    const key = Trace.keyOf(this.id, name, pins);
    if (reads.has(key)) return;
    const read = { reader: trace, name, pins };
    reads.set(key, read);
    this.catalog.add(read);

    // A write may have come between the query and now, when nobody knew that it bore on this poll.
    const at = this.lastChangeOf(name);
    if (at < trace.startedAt) return;
    const notice = this.noticeOf(this.traces.size > FEW ? 'crowd' : 'maybe', name, tick());
    for (const watcher of trace.watchers) if (!watcher.knew(key)) watcher.notice(notice);
  }

  changed(name: string | undefined, pins: Pins): void {
    const at = this.remember(name);
    const matches = this.catalog.match(name, pins);
    if (matches.length === 0) return;
    for (const aim of ['hit', 'maybe'] as const) {
      const aimed = matches.filter(({ certain }) => certain === (aim === 'hit'));
      const few = this.catalog.readers(aimed, pins, FEW);
      if (few) for (const trace of few) trace.notify(this.noticeOf(aim, name, at));
      else this.sweepSoon(aimed, this.noticeOf('crowd', name, at));
    }
  }

  setUp(isUp: boolean): void {
    if (this.isUp === isUp) return;
    this.isUp = isUp;
    for (const trace of [...this.traces]) {
      if (isUp) trace.notify(this.noticeOf('resumed', undefined, tick()));
      else for (const watcher of [...trace.watchers]) watcher.review();
    }
    if (isUp) this.remember(undefined);
  }

  private noticeOf(aim: Aim, name: string | undefined, at: number): Notice {
    return { aim, at, source: this.name, name };
  }

  private remember(name: string | undefined): number {
    this.lastChangeAt = tick();
    if (this.changedAt.size >= MAX_NAMES) {
      this.changedAt.clear();
      name = undefined;
    }
    this.changedAt.set(name, this.lastChangeAt);
    return this.lastChangeAt;
  }

  private lastChangeOf(name: string | undefined): number {
    if (name === undefined) return this.lastChangeAt;
    return Math.max(this.changedAt.get(name) ?? 0, this.changedAt.get(undefined) ?? 0);
  }

  private sweepSoon(matches: Match<Trace>[], notice: Notice): void {
    for (const { reads } of matches) this.crowds.set(reads, notice);
    const wait = Math.min(SWEEP_MS, Math.max(0, this.sweptAt + SWEEP_MS - Date.now()));
    this.sweeper ??= setTimeout(() => this.sweep(), wait).unref();
  }

  private sweep(): void {
    this.sweeper = undefined;
    this.sweptAt = Date.now();
    for (const [reads, notice] of this.crowds) for (const { reader } of reads) reader.notify(notice);
    this.crowds.clear();
  }
}
