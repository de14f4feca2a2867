import { CodedError } from '../../protocol/error';
import { Timer } from '../../protocol/timer';
import type { Channel, Member } from './channel';
import type { Channels } from './channels';
import type { Asker, Model, Pass, Where } from './model';
import type { Outbox } from './outbox';
import { LOADING, sameOutcome, type Outcome, type Reporter } from './outcome';
import { backoff } from './poller';
import type { Settings } from './settings';
import { checkWhere } from './where';

/** What the links of one process have in common. */
export interface LinkContext {
  settings: Settings;
  channels: Channels;
  reporter: Reporter;
  /** Rejects if there is no such model, or its file is at fault. */
  model(name: string): Promise<Model>;
  /** False on a host that does not tell of changes to a session as they happen. */
  hearsOfSessions: boolean;
}

/** The client that a link belongs to. */
export interface Holder {
  asker: Asker;
  /** From now on, calls `sessionChanged` on its links. */
  watchSession(): void;
  /** If this link's updates are being skipped, brings it up to date before the client's next answer. */
  owe(link: Link): void;
}

/** One client's hold on a channel. It decides whether, and on which channel, the client may listen. */
export class Link implements Member {
  checked: Promise<void> | undefined;
  private channel?: Channel;
  /** Why the link gets no updates, whatever its channel has. */
  private refusal?: Outcome;
  private model?: Model;
  /** Only the latest check counts: an earlier one may have read the session before a logout. */
  private checks = 0;
  /** Set while a check runs, however slowly: how many saves of the session have come meanwhile. */
  private saves?: number;
  private failures = 0;
  private endCheck?: () => void;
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

  /** `urgent`: even if the client reads slowly. */
  sync(urgent = false): void {
    const { channel } = this;
    if (channel?.outcome.status === 'denied') this.deny(channel.outcome);
    else if (this.refusal || this.checked) this.outbox.flush(this.refusal ?? LOADING);
    else this.outbox.flush(channel?.outcome ?? LOADING, channel, urgent);
  }

  refreshed(): void {
    this.holder.owe(this);
  }

  check(): void {
    if (this.saves === undefined) void this.admit();
  }

  sessionChanged(loginEnded: boolean): void {
    const { channel, model } = this;
    if (channel?.isPublic) return;
    if (loginEnded) this.startAfresh();
    else if (channel && model?.recheck === 'within its poll') void this.pollAgain(channel);
    // Were every save to void the running check, a session that is saved often would get no updates.
    else if (this.saves === undefined || ++this.saves === 1) void this.admit();
  }

  modelsChanged(): void {
    void this.admit();
  }

  /** `mayReturn`: the socket dropped, rather than the client unlinking. */
  end(mayReturn: boolean): void {
    this.checks++;
    this.settle();
    this.leave(mayReturn);
  }

  private async admit(): Promise<void> {
    const { settings, reporter } = this.context;
    const check = ++this.checks;
    this.saves ??= 0;
    this.checked ??= new Promise((resolve) => (this.endCheck = resolve));
    this.timer.set(settings.timeout, () => {
      const error = new CodedError('CHECK_SLOW', `The middleware has not answered in ${settings.timeout} ms`);
      this.refuse(reporter.report(this.name, error));
    });
    try {
      const model = (this.model = await this.context.model(this.name));
      if (model.recheck !== 'never') this.holder.watchSession();
      const where = await checkWhere(model, this.whereText);
      if (check !== this.checks) return;
      const pass = await model.admit(this.holder.asker, where);
      if (check === this.checks) this.join(model, where, pass);
    } catch (error) {
      if (check === this.checks) this.refuse(reporter.report(this.name, error));
    }
    if (check !== this.checks) return;
    const outdated = this.saves > 1;
    this.saves = undefined;
    if (outdated) this.check();
  }

  /** The last user's data leaves the page now, since the next check or poll may fail, or never answer. */
  private startAfresh(): void {
    void this.admit();
    this.vacate();
    this.sync();
  }

  /** A poll that is running may deny the link by the old session, and so end the channel before the next. */
  private async pollAgain(channel: Channel): Promise<void> {
    const { checks } = this;
    const wasRunning = channel.isPolling;
    await channel.sessionSaved();
    if (wasRunning && checks === this.checks && !this.channel) this.check();
  }

  private join(model: Model, where: Where, pass: Pass): void {
    const { channels, settings, hearsOfSessions } = this.context;
    const epoch = this.channel?.history.epoch ?? this.outbox.held?.epoch;
    const address = { name: this.name, model, where, pass };
    let channel = channels.find(address, epoch);
    if (this.channel && this.channel !== channel) this.vacate();
    this.channel = channel ??= channels.create(address);
    this.refusal = undefined;
    this.failures = 0;
    this.settle();
    if (pass.request) this.timer.set(settings.recheck, () => this.check());
    channel.add(this, pass, !!pass.request && (model.recheck === 'each poll' || !hearsOfSessions));
    this.sync();
  }

  private refuse(outcome: Outcome): void {
    const { pollFreq, recheck } = this.context.settings;
    this.settle();
    if (outcome.status === 'denied') {
      this.timer.set(recheck, () => this.check());
      return this.deny(outcome);
    }
    const mayPass = outcome.status === 'stale' || outcome.error?.code === 'TOO_MANY_CHANNELS';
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
    if (!sameOutcome(this.refusal, outcome)) this.refusal = outcome;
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

  private settle(): void {
    this.timer.clear();
    this.endCheck?.();
    this.checked = this.endCheck = undefined;
  }
}
