import type { EventEmitter } from 'node:events';
import { CodedError } from '../../protocol/error';
import type { Json } from '../../protocol/json';
import { clientOf, type Payer } from '../budget';
import { given, type Job } from '../patch/job';
import type { LossListener } from '../patch/loss';
import { isTracing, Trace } from '../sources/trace';
import { Backlog } from './backlog';
import { Cadence, type Neighbourly } from './cadence';
import type { Seat } from './cluster/seat';
import type { RefreshCall, Shared } from './cluster/shared';
import { Escrow, type Ending } from './escrow';
import type { Gate } from './gate';
import type { Gates } from './gates';
import { History } from './history';
import type { Priority } from './line';
import type { Memory, Rent } from './memory';
import { denial, type Model, type Pass, type PollJob, type Where } from './model';
import { LIVE, LOADING, sameOutcome, type Outcome, type Reporter } from './outcome';
import { Poller, type Pollable, type Timing } from './poller';
import { Watch, type Watched } from './watch';

/** A link, as its channel sees it. */
export interface Member extends Neighbourly {
  /** The channel has a new version or outcome. */
  sync(): void;
  /** Passes the link's middleware again, and holds back its updates meanwhile. */
  check(): void;
  /** The channel has been refreshed, perhaps by an action that has yet to answer this link's client. */
  refreshed(): void;
  /** Resolves once no check holds back its updates. */
  readonly checked: Promise<void> | undefined;
}

/** For those who only look on, such as the inspector. */
export type ChannelEvents = EventEmitter<{
  polled: [channel: Channel, ms: number, worked: boolean];
  late: [channel: Channel, waitedMs: number];
  updated: [channel: Channel];
  ended: [channel: Channel];
}>;

export interface ChannelOptions {
  id: number;
  epoch: string;
  timeout: number;
  resultBytes: number;
  reporter: Reporter;
  events: ChannelEvents;
  gates: Gates;
  memory: Memory;
  /** Gives nothing unless the channel is polled once for the cluster. */
  seatOf(channel: Shared): Seat | undefined;
}

function hashOf(result: unknown): unknown {
  const hash: unknown = (result as { hash?: unknown } | null | undefined)?.hash;
  // An object may have changed in place, so its identity proves nothing.
  return typeof hash === 'object' ? undefined : hash;
}

/** One poll loop with its last result, for every link to the same model, where and audience. */
export class Channel implements Pollable, Watched, Shared {
  /** Each with its client. */
  readonly links = new Map<Member, Payer>();
  readonly history: History;
  /** Whatever changes the history, or takes long to read from it. */
  readonly backlog = new Backlog();
  /** What links were sent, and what sending them the whole value each time would have cost. */
  readonly tally = { bytesSent: 0, wholeBytes: 0 };
  outcome: Outcome = LOADING;
  /** False until a poll has worked since the channel was last without links. */
  current = false;
  /** Only in a process that has a source. */
  watch?: Watch;
  /** Only while it has links, and a model that is polled once for the cluster. It then runs the poller. */
  seat?: Seat;
  readonly cadence: Cadence = new Cadence(this);
  private readonly poller = new Poller(this);
  private readonly checkedEachPoll = new Set<Member>();
  /** The only links that a refresh has to look at. */
  private laggards?: Set<Member>;
  private pass!: Pass;
  private lastHash: unknown;
  /** Results of polls from an earlier generation are dropped. */
  private generation = 0;
  private escrow?: Escrow;
  /** How many new results it has been given. */
  private results = 0;
  private announced = 0;

  constructor(
    public model: Model,
    readonly where: Where,
    readonly rent: Rent,
    private readonly options: ChannelOptions,
  ) {
    const { id, epoch, resultBytes: maxBytes, memory } = options;
    // A follower also keeps the value that it applies its leader's patches to.
    const afford = (bytes: number): void =>
      rent.cover(this.seat?.role === 'follower' ? 2 * bytes : bytes, this.links.values());
    const onLoss: LossListener = (kind, path) => this.model.onLoss?.(kind, path);
    this.history = new History(id, epoch, { key: model.key, maxBytes, afford, onLoss }, memory);
  }

  get id(): number {
    return this.options.id;
  }

  get isPolling(): boolean {
    return this.poller.isPolling;
  }

  /** Whether anyone may have its value, with no middleware to pass. */
  get isPublic(): boolean {
    return this.model.share === 'all' && !this.pass.request;
  }

  get timing(): Timing {
    return { pollFreq: this.model.pollFreq, phase: this.cadence.phase, timeout: this.options.timeout };
  }

  get gate(): Gate {
    return this.options.gates.of(this.model);
  }

  get client(): string {
    return clientOf(this.pass.asker);
  }

  get expectedBytes(): number {
    return this.rent.offeredBytes;
  }

  /** Also for a link that is here already, and has passed its middleware again. */
  add(link: Member, pass: Pass, checkEachPoll: boolean): void {
    const idle = this.links.size === 0;
    // This client may have the room that the others lack.
    const mayHelp = this.rent.isShort && !this.links.has(link);
    this.pass = pass;
    this.links.set(link, pass.asker);
    if (idle) this.rent.passTo(pass.asker);
    if (idle) this.start();
    else if (mayHelp) void this.poller.refresh();
    if (checkEachPoll) this.checkedEachPoll.add(link);
  }

  remove(link: Member): void {
    this.checkedEachPoll.delete(link);
    this.noteLag(link, false);
    const client = this.links.get(link);
    if (!this.links.delete(link)) return;
    if (client === this.rent.payer || this.links.size === 0)
      this.rent.passTo(this.links.values().next().value);
    if (this.links.size > 0) return;
    this.stop();
    this.backlog.abandon();
    this.cadence.leave();
    this.current = false;
    this.outcome = LOADING;
  }

  /** Resolves once a poll that starts from now on has been sent to every link. */
  async refresh(priority?: Priority, call?: RefreshCall): Promise<void> {
    await (this.seat?.refresh(priority, call) ?? this.pollAgain(priority));
    await Promise.all([...(this.laggards ?? [])].flatMap((link) => link.checked ?? []));
    await this.backlog.cleared;
    for (const link of this.laggards ?? []) link.refreshed();
  }

  /** Whether a link's updates are held back, by a check or by a client that reads slowly. */
  noteLag(link: Member, lags: boolean): void {
    if (lags) (this.laggards ??= new Set()).add(link);
    else if (this.laggards?.delete(link) && this.laggards.size === 0) this.laggards = undefined;
  }

  startPolling(): void {
    this.poller.start();
  }

  stopPolling(): void {
    this.disown();
    this.poller.stop();
    this.watch?.stop();
  }

  pollAgain(priority?: Priority): Promise<void> {
    this.watch?.ask('a refresh');
    return this.poller.refresh(priority);
  }

  adopt(outcome: Outcome, value: Json | undefined): Promise<boolean> {
    for (const link of this.checkedEachPoll) link.check();
    this.lastHash = undefined;
    return new Promise((resolve) =>
      this.backlog.run(value === undefined ? given(LIVE) : this.take({ result: value }), (own) => {
        const theirs = [LIVE, this.outcome].find((known) => sameOutcome(known, outcome)) ?? outcome;
        // Otherwise this process polls for itself, which needs less memory and may well work.
        if (own === LIVE) this.announce(theirs);
        resolve(!own || own === LIVE);
      }),
    );
  }

  pollSoon(): void {
    this.watch?.doubt();
    this.poller.pollSoon();
  }

  pollWithin(ms: number): void {
    this.poller.pollWithin(ms);
  }

  /** Polls now, and takes nothing more from earlier polls: the model has changed under them. */
  restart(): void {
    if (this.links.size > 0 && (this.seat || this.model.edition)) {
      this.stop();
      return this.start();
    }
    this.disown();
    this.watch?.ask('an edit of its model');
    void this.poller.refresh();
  }

  /** For a model whose poll runs its middleware, which earlier polls have passed by the old session. */
  sessionSaved(): Promise<void> {
    const escrow = this.escrow ?? new Escrow();
    this.disown();
    this.escrow = escrow;
    return this.refresh();
  }

  poll(signal: AbortSignal): Promise<boolean> {
    const { generation, model } = this;
    if (isTracing()) this.watch ??= new Watch(this);
    const { watch } = this;
    watch?.begin();
    for (const link of this.checkedEachPoll) link.check();
    return new Promise((resolve) => {
      let over = false;
      const end = (ending: Ending): void => {
        const isCurrent = generation === this.generation;
        if (isCurrent) this.escrow = undefined;
        const counted = !signal.aborted && (isCurrent ? ending : !over && this.escrow?.exchange(ending));
        over = true;
        if (!counted) return resolve(true);
        const taking = this.take(counted);
        if (!isCurrent) this.lastHash = undefined;
        this.backlog.run(taking, (outcome) => {
          if (outcome) this.announce(outcome);
          resolve(!outcome || this.outcome === LIVE);
        });
      };
      const job: PollJob = {
        where: this.where,
        pass: this.pass,
        lastHash: this.lastHash,
        signal,
        watch,
        give: (result) => end({ result }),
        deny: () => end({ error: denial(model.name) }),
        fail: (error) => end({ error }),
      };
      if (watch) Trace.run([watch], () => model.poll(job));
      else model.poll(job);
    });
  }

  polled(ms: number, worked: boolean): void {
    this.watch?.end(worked);
    this.gate.noteSize(this.expectedBytes);
    this.cadence.adjust();
    this.seat?.polled(ms, worked);
    this.options.events.emit('polled', this, ms, worked);
  }

  unexplained(): void {
    this.options.reporter.unexplained(this.model);
  }

  late(waitedMs: number, priority: Priority): void {
    this.options.events.emit('late', this, waitedMs);
    // A crowd that links at once waits too, but that passes by itself.
    if (priority !== 'urgent') this.options.reporter.late(this.model, waitedMs);
  }

  slow(): void {
    const { timeout } = this.options;
    const message = this.isPolling
      ? `The poll has taken over ${timeout} ms, and goes on`
      : `The poll has waited over ${timeout} ms for its turn`;
    this.announce(this.report(new CodedError('POLL_SLOW', message)));
  }

  expired(afterMs: number): void {
    this.announce(this.report(new CodedError('POLL_TIMEOUT', `The poll was aborted after ${afterMs} ms`)));
  }

  private start(): void {
    this.seat = this.options.seatOf(this);
    if (this.seat) this.seat.start();
    else this.startPolling();
  }

  private stop(): void {
    this.seat?.stop();
    this.seat = undefined;
    this.stopPolling();
  }

  /** The hash goes too: the next result may be another user's, with the same one. */
  private disown(): void {
    this.generation++;
    this.lastHash = this.escrow = undefined;
  }

  /** Reads a result at once, since its model may go on to change it. The job gives nothing if it is overtaken. */
  private take(ending: Ending): Job<Outcome | undefined> {
    if ('error' in ending) return given(this.report(ending.error));
    try {
      const hash = hashOf(ending.result);
      const isNew = hash === undefined || hash !== this.lastHash;
      // A lookup that finds no row gives undefined, which JSON can only say as null.
      const recording = isNew ? this.history.record(ending.result ?? null) : given(undefined);
      this.lastHash = hash;
      return this.keep(recording, isNew ? ++this.results : this.results);
    } catch (error) {
      return given(this.report(error));
    }
  }

  private *keep(recording: Job, result: number): Job<Outcome | undefined> {
    // A classic model may give big results faster than they can be recorded.
    if (result !== this.results) return undefined;
    try {
      yield* recording;
      this.current = true;
      return LIVE;
    } catch (error) {
      // Its hash must not vouch for the value that is held, nor must a result with that hash that is waiting.
      if (result === this.results) this.results++;
      this.lastHash = undefined;
      return this.report(error);
    }
  }

  private report(error: unknown): Outcome {
    const outcome = this.options.reporter.report(this.model.name, error);
    return sameOutcome(this.outcome, outcome) ? this.outcome : outcome;
  }

  private announce(outcome: Outcome): void {
    const updated = this.history.version !== this.announced;
    if (outcome === this.outcome && !updated) return;
    this.outcome = outcome;
    this.announced = this.history.version;
    this.seat?.announced();
    for (const link of this.links.keys()) link.sync();
    if (updated) this.options.events.emit('updated', this);
  }
}
