import type { EventEmitter } from 'node:events';
import { CodedError } from '../../protocol/error';
import type { Json } from '../../protocol/json';
import { clientOf } from '../budget';
import type { LossListener } from '../patch/loss';
import { isTracing, Trace } from '../sources/trace';
import type { Abort } from './abort';
import { Backlog } from './backlog';
import { Cadence } from './cadence';
import type { Seat } from './cluster/seat';
import type { RefreshCall, Shared } from './cluster/shared';
import type { Gate } from './gate';
import type { Gates } from './gates';
import { History } from './history';
import { Intake, type Recipient } from './intake';
import type { Priority } from './line';
import type { Memory, Rent } from './memory';
import { denial, type Model, type Pass, type PollJob, type Where } from './model';
import { LOADING, sameOutcome, type Outcome, type Reporter } from './outcome';
import { Poller, type Pollable, type Timing } from './poller';
import { Roster, type Member } from './roster';
import { Watch, type Watched } from './watch';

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

/** One poll loop with its last result, for every link to the same model, where and audience. */
export class Channel implements Pollable, Recipient, Watched, Shared {
  readonly links = new Roster();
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
  private readonly intake = new Intake(this);
  private pass!: Pass;
  private announced = 0;
  private pollAfterSave?: Promise<void>;

  constructor(
    public model: Model,
    public where: Where,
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
    this.links.set(link, pass.asker);
    // An earlier link of a private channel is on a socket that has died unnoticed.
    if (this.model.share !== 'none' || [...this.links.keys()].at(-1) === link) this.pass = pass;
    if (idle) this.rent.passTo(pass.asker);
    if (idle) this.start();
    else if (mayHelp) void this.poller.refresh();
    if (checkEachPoll) this.links.checkAtEachPoll(link);
  }

  remove(link: Member): void {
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
    // If a save of the session overtook that poll, its result counts only once the next is over.
    if (this.pollAfterSave) await this.pollAfterSave;
    await this.sent();
  }

  startPolling(): void {
    this.poller.start();
  }

  stopPolling(): void {
    this.intake.disown();
    this.poller.stop();
    this.watch?.stop();
  }

  pollAgain(priority?: Priority): Promise<void> {
    this.watch?.ask('a refresh');
    return this.poller.refresh(priority);
  }

  adopt(outcome: Outcome, value: Json | undefined): Promise<boolean> {
    this.links.check();
    return this.intake.adopt(outcome, value);
  }

  pollSoon(): void {
    this.watch?.doubt();
    this.poller.pollSoon();
  }

  pollWithin(ms: number): void {
    this.poller.pollWithin(ms);
  }

  pollIfDue(at: number): void {
    this.poller.pollIfDue(at);
  }

  /** Polls now, and takes nothing more from earlier polls: the model has changed under them. */
  restart(): void {
    if (this.links.size > 0 && (this.seat || this.model.edition)) {
      this.stop();
      return this.start();
    }
    this.intake.disown();
    this.watch?.ask('an edit of its model');
    void this.poller.refresh();
  }

  /** For a model whose poll runs its middleware, which earlier polls have passed by the old session. */
  async sessionSaved(): Promise<void> {
    this.intake.doubt();
    await (this.pollAfterSave = this.pollAgain());
    await this.sent();
  }

  poll(abort: Abort): Promise<boolean> {
    const { model, intake } = this;
    if (isTracing()) this.watch ??= new Watch(this);
    const { watch } = this;
    watch?.begin();
    return new Promise((resolve) => {
      const end = intake.expect(abort, resolve);
      this.links.check();
      const job: PollJob = {
        where: this.where,
        pass: this.pass,
        lastHash: intake.lastHash,
        abort,
        watch,
        give: (result, afterOthers) => end({ result }, afterOthers),
        deny: () => end({ error: denial(model.name) }),
        fail: (error) => end({ error }),
      };
      if (watch) Trace.run([watch], () => model.poll(job));
      else model.poll(job);
    });
  }

  report(error: unknown): Outcome {
    const outcome = this.options.reporter.report(this.model.name, error);
    return sameOutcome(this.outcome, outcome) ? this.outcome : outcome;
  }

  announce(outcome: Outcome): void {
    const updated = this.history.version !== this.announced;
    if (outcome === this.outcome && !updated) return;
    this.outcome = outcome;
    this.announced = this.history.version;
    this.seat?.announced();
    this.links.sync();
    if (updated) this.options.events.emit('updated', this);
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

  /** Resolves once every link has been sent the latest result, or is owed it. */
  private async sent(): Promise<void> {
    await this.links.checked;
    // A link may begin another check while its update is being worked out.
    await this.backlog.cleared?.then(() => this.links.checked);
    this.links.refreshed();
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
}
