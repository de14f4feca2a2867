import { CodedError } from '../../protocol/error';
import { Timer } from '../../protocol/timer';
import { parsedBytes } from '../budget';
import type { Channel } from './channel';
import type { Address, Channels } from './channels';
import type { Asker, Model } from './model';
import type { Outbox } from './outbox';
import { LOADING, sameOutcome, type Outcome, type Reporter } from './outcome';
import { backoff } from './poller';
import type { Presence } from './presence';
import type { Member } from './roster';
import type { Settings } from './settings';
import { checkWhere } from './where';

/** What the links of one process have in common. */
export interface LinkContext {
  settings: Settings;
  channels: Channels;
  reporter: Reporter;
  presence?: Presence;
  /** Rejects if there is no such model, or its file is at fault. */
  model(name: string): Promise<Model>;
  /** False on a host that does not tell of changes to a session as they happen. */
  hearsOfSessions: boolean;
}

/** The client that a link belongs to. */
export interface Holder {
  asker: Asker;
  readonly links: ReadonlyMap<number, Link>;
  /** From now on, calls `sessionChanged` on its links. */
  watchSession(): void;
  /** If this link's updates wait, brings it up to date before the client's next answer. */
  owe(link: Link): void;
  owes(link: Link): boolean;
}

type State =
  /** Updates wait for the middleware. A refusal stands until that has passed. */
  | { is: 'checking'; refusal?: Outcome }
  | { is: 'admitted'; refusal?: never }
  /** The link gets no updates, whatever its channel has. A check that is slow may still be running. */
  | { is: 'refused'; refusal: Outcome }
  | { is: 'ended'; refusal?: never };

/**
 * One run of the middleware. The first save of the session restarts it. Were every save to do so, a session
 * that is saved often would get no updates. So after the second it runs on, `overtaken`, and vouches only for
 * what came before that save: what the outbox has set aside, and the first `waiters`.
 */
type Check = { is: 'first' | 'restarted' } | { is: 'overtaken'; waiters: number };

/** Limits that a link may be within a little later. */
const MAY_PASS = new Set<unknown>(['TOO_MANY_CHANNELS', 'MEMORY_LIMIT']);

const CHECKING: State = { is: 'checking' };
const ADMITTED: State = { is: 'admitted' };
const ENDED: State = { is: 'ended' };

/** The memory that a link takes, with or without a channel. A check parses the where for its schema and middleware. */
export const linkBytes = (name: string, whereText: string): number =>
  1536 + 2 * (name.length + parsedBytes(whereText));

/** One client's hold on a channel. It decides whether, and on which channel, the client may listen. */
export class Link implements Member {
  channel?: Channel;
  private state = CHECKING;
  /** Only this check counts: an earlier one may have read the session before a logout. */
  private running?: Check;
  /** Those who wait for `checked`, oldest first. */
  private waiters?: (() => void)[];
  private model?: Model;
  private failures = 0;
  /** The latest receipt that the client has asked for, while the channel is being polled for one. */
  private question?: { receipt: number };
  private readonly timer = new Timer();

  constructor(
    private readonly name: string,
    private readonly whereText: string,
    readonly outbox: Outbox,
    private readonly holder: Holder,
    private readonly context: LinkContext,
  ) {
    this.check();
  }

  get bytes(): number {
    return linkBytes(this.name, this.whereText);
  }

  get checked(): Promise<void> | undefined {
    if (this.state.is !== 'checking') return undefined;
    return new Promise((resolve) => (this.waiters ??= []).push(resolve));
  }

  /** `urgent`: even if the client reads slowly. */
  sync(urgent = false): void {
    const { channel, state } = this;
    if (channel?.outcome.status === 'denied') this.deny(channel.outcome);
    else if (state.is === 'admitted') this.outbox.flush(channel?.outcome ?? LOADING, channel, urgent);
    else this.outbox.flush(state.refusal ?? LOADING, undefined, urgent);
    this.channel?.links.noteLag(this, this.state.is === 'checking' || this.outbox.lags);
  }

  *neighbours(): Iterable<Channel> {
    for (const { channel } of this.holder.links.values()) if (channel) yield channel;
  }

  refreshed(): void {
    this.holder.owe(this);
  }

  check(): void {
    if (!this.running) void this.admit();
  }

  sessionChanged(loginEnded: boolean): void {
    const { channel, model, running } = this;
    if (channel?.isPublic) return;
    if (loginEnded) this.startAfresh();
    else if (channel && model?.recheck === 'within its poll') void this.pollAgain(channel);
    else if (!running) void this.admit();
    else if (running.is === 'first') void this.admit({ is: 'restarted' });
    else if (running.is === 'restarted') this.overtake(running);
  }

  /** Polls, and then tells the client that it has the result. Questions that come meanwhile cost one more poll. */
  async confirm(receipt: number): Promise<void> {
    if (this.question) return void (this.question.receipt = receipt);
    const question = (this.question = { receipt });
    while (this.channel) {
      ({ receipt } = question);
      const { channel } = this;
      await channel.refresh();
      if (this.channel !== channel) continue;
      this.outbox.confirm(receipt);
      this.sync();
      if (receipt === question.receipt) break;
    }
    this.question = undefined;
  }

  modelsChanged(): void {
    void this.admit();
  }

  /** `mayReturn`: the socket dropped, rather than the client unlinking. */
  end(mayReturn: boolean): void {
    this.running = undefined;
    this.timer.clear();
    this.become(ENDED);
    this.context.presence?.leave(this, mayReturn ? 'dropped' : 'unlinked');
    this.leave(mayReturn);
  }

  private async admit(check: Check = { is: 'first' }): Promise<void> {
    const { settings, reporter, presence } = this.context;
    const { is, refusal } = this.state;
    // An answer does not wait for this check, and must still follow the update that it promises.
    if (is === 'admitted' && this.holder.owes(this) && this.outbox.lags)
      this.outbox.setAside(this.channel, true);
    this.running = check;
    this.state = refusal ? { is: 'checking', refusal } : CHECKING;
    this.channel?.links.noteLag(this, true);
    this.timer.set(settings.timeout, () => {
      const error = new CodedError('CHECK_SLOW', `The middleware has not answered in ${settings.timeout} ms`);
      this.refuse(reporter.report(this.name, error));
    });
    try {
      const model = (this.model = await this.context.model(this.name));
      if (model.recheck !== 'never') this.holder.watchSession();
      const where = await checkWhere(model, this.whereText);
      if (check !== this.running) return;
      const pass = await model.admit(this.holder.asker, where);
      // The first list that a user gets has that user in it.
      const shown = check === this.running && presence?.enter(this, pass.claim);
      if (shown) await shown;
      if (check === this.running) this.pass(check, { name: this.name, model, where, pass });
    } catch (error) {
      if (check === this.running) this.refuse(reporter.report(this.name, error));
    }
    if (check !== this.running) return;
    this.running = undefined;
    this.outbox.setAside(undefined);
    if (check.is === 'overtaken') this.check();
  }

  private overtake(check: Check): void {
    Object.assign(check, { is: 'overtaken', waiters: this.waiters?.length ?? 0 } satisfies Check);
    this.sync(true);
    this.outbox.setAside(this.channel);
  }

  /** The last user's data leaves the page now, since the next check or poll may fail, or never answer. */
  private startAfresh(): void {
    void this.admit();
    this.context.presence?.leave(this, 'refused');
    this.vacate();
    this.sync();
  }

  /** A poll that is running may deny the link by the old session, and so end the channel before the next. */
  private async pollAgain(channel: Channel): Promise<void> {
    const wasRunning = channel.isPolling;
    await channel.sessionSaved();
    if (wasRunning && this.state.is === 'refused' && !this.channel) this.check();
  }

  private pass(check: Check, address: Address): void {
    const { settings, hearsOfSessions } = this.context;
    const { model, pass } = address;
    const channel = this.moveTo(address);
    this.failures = 0;
    this.timer.clear();
    if (check.is === 'overtaken') {
      this.state = CHECKING;
      this.outbox.flushAside(check.waiters > 0);
      this.release(check.waiters);
    } else this.become(ADMITTED);
    if (pass.request) this.timer.set(settings.recheck, () => this.check());
    channel.add(this, pass, !!pass.request && (model.recheck === 'each poll' || !hearsOfSessions));
    this.sync();
  }

  private moveTo(address: Address): Channel {
    const { channels } = this.context;
    const found = channels.find(address, this.channel?.history.epoch ?? this.outbox.held?.epoch);
    if (this.channel && this.channel !== found) this.vacate();
    return (this.channel = found ?? channels.create(address));
  }

  private refuse(outcome: Outcome): void {
    const { pollFreq, recheck } = this.context.settings;
    this.timer.clear();
    if (outcome.status === 'denied') {
      this.timer.set(recheck, () => this.check());
      return this.deny(outcome);
    }
    const mayPass = outcome.status === 'stale' || MAY_PASS.has(outcome.error?.code);
    // A slow check may still pass. Another so soon would void it, and add to what makes it slow.
    const wait = outcome.error?.code === 'CHECK_SLOW' ? recheck : backoff(pollFreq, this.failures++);
    // Links that one outage failed together must not all come back in the same instant.
    if (mayPass) this.timer.set(Math.min(wait, recheck) * (1 - Math.random() / 2), () => void this.admit());
    // A stale link stays on its channel, so that it needs only what it missed.
    if (outcome.status === 'failed') this.leave(false);
    this.stand(outcome);
  }

  private deny(outcome: Outcome): void {
    this.vacate();
    this.stand(outcome);
  }

  private stand(outcome: Outcome): void {
    const { refusal } = this.state;
    if (outcome.status !== 'stale') this.context.presence?.leave(this, 'refused');
    this.become({ is: 'refused', refusal: refusal && sameOutcome(refusal, outcome) ? refusal : outcome });
    this.sync();
  }

  private vacate(): void {
    this.leave(false);
    this.outbox.clear();
  }

  private leave(mayReturn: boolean): void {
    const { channel } = this;
    this.channel = undefined;
    if (channel) this.context.channels.leave(channel, this, mayReturn);
  }

  /** For any state that ends the wait for a check. */
  private become(state: State): void {
    this.state = state;
    this.release(Infinity);
  }

  private release(count: number): void {
    for (const resolve of this.waiters?.splice(0, count) ?? []) resolve();
  }
}
