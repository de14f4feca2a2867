import type { Attachment, Held, LinkNews, Receipt } from '../../protocol/models';
import type { Socket } from '../contract';
import { finish, type Job, onlyIf } from '../patch/job';
import type { Channel } from './channel';
import type { Encoded, History } from './history';
import { LIVE, LOADING, type Outcome } from './outcome';
import type { Member } from './roster';

/** What brings the client's copy to one version of a channel. */
interface Lack {
  channel: Channel;
  attach: Attachment | undefined;
  updates: Encoded[];
  version: number;
}

interface Delivery {
  lack: Lack;
  outcome: Outcome;
  receipt: number | undefined;
}

/** The work of finding what the client lacks of a big value. It is void once the client's copy has changed. */
interface Errand {
  channel: Channel;
  lack?: Lack;
  /** It ended while a check held the link back. So might every other, so the work is next done in one go. */
  wasVain?: true;
}

/**
 * What one link's client has been told, and so what it still needs. Nothing is ever queued: a client that
 * could not be written to for a while is simply brought up to date.
 */
export class Outbox {
  private channel?: Channel;
  private version = 0;
  private outcome: Outcome = LOADING;
  private mustClear = false;
  private aside?: Delivery & { isAllowed: boolean };
  private errand?: Errand;
  private receipt?: number;

  /** `links` are all of its socket's, by number. `from` is the one that this link takes over from. */
  constructor(
    private readonly link: number,
    private readonly socket: Socket,
    public held: Held | undefined,
    private readonly links: ReadonlyMap<number, Member & { outbox: Outbox }>,
    private from: number | undefined,
  ) {}

  /** Whether it has yet to find what the client lacks of a big value. */
  get isWorking(): boolean {
    return this.errand !== undefined;
  }

  /** Whether updates wait, for that or for a client that reads slowly. */
  get lags(): boolean {
    return this.isWorking || this.socket.congested;
  }

  /** The client's copy is not to be built on. */
  resync(): void {
    this.version = 0;
    this.aside = this.errand = undefined;
  }

  /** The poll for this receipt is over. It is sent once the client has that result, or a later one if that failed. */
  confirm(receipt: number): void {
    this.receipt = receipt;
  }

  /** The client's copy is from a channel that is no longer its own, and must leave the page. */
  clear(): void {
    this.mustClear ||= this.channel !== undefined || this.held !== undefined;
    this.channel = this.held = this.aside = this.errand = this.receipt = undefined;
  }

  /** Tells how the link stands, and if `channel` is given brings the client's copy up to date with it. */
  flush(outcome: Outcome, channel?: Channel, urgent = false): void {
    // Even a client that reads slowly is told this at once.
    if (this.mustClear) this.socket.send(this.news(outcome.status === 'denied' ? outcome : LOADING));
    this.mustClear = false;
    if (this.socket.congested && !urgent) return;
    if (channel?.current) {
      if (this.step(outcome, channel, urgent)) return;
      const lack = this.known(channel);
      const mayWait = !lack && !urgent && !this.errand?.wasVain;
      if (mayWait && (channel.history.isBig || this.base?.isBig)) this.workOutInSlices(channel);
      else this.deliver(this.prepare(outcome, channel, lack), urgent);
    } else if (outcome === LOADING) {
      if (this.aside?.isAllowed) this.flushAside(urgent);
    } else if (outcome !== this.outcome) this.tell(outcome);
  }

  /**
   * Keeps what the client lacks of `channel` now, so that `flushAside` can send that and nothing newer.
   * `isAllowed`: a check has already let it through, so `flush` may send it while the next is running.
   */
  setAside(channel: Channel | undefined, isAllowed = false): void {
    this.aside = channel?.current ? { ...this.prepare(channel.outcome, channel), isAllowed } : undefined;
  }

  flushAside(urgent: boolean): void {
    if (this.aside && (urgent || !this.socket.congested)) this.deliver(this.aside, urgent);
    this.aside = undefined;
  }

  /** Nearly every link of a crowd lacks only the newest patch, and is sent it with nothing allocated. */
  private step(outcome: Outcome, channel: Channel, urgent: boolean): boolean {
    if (channel !== this.channel || outcome !== this.outcome || this.errand || this.receipt !== undefined)
      return false;
    const { history, tally } = channel;
    const patch = history.patchAfter(this.version);
    if (!patch) return false;
    this.version++;
    this.socket.deliver(patch, urgent);
    tally.bytesSent += patch.bytes;
    tally.wholeBytes += history.bytes;
    return true;
  }

  private prepare(outcome: Outcome, channel: Channel, lack = finish(this.workOut(channel))): Delivery {
    return { lack, outcome, receipt: outcome === LIVE && !lack.attach ? this.receipt : undefined };
  }

  /** What the client lacks, where that is known without any work. */
  private known(channel: Channel): Lack | undefined {
    if (this.errand?.lack?.channel === channel) return this.errand.lack;
    const { history } = channel;
    const updates = channel === this.channel && history.patchesSince(this.version, this.socket.compresses);
    return updates ? { channel, attach: undefined, updates, version: history.version } : undefined;
  }

  private *workOut(channel: Channel): Job<Lack> {
    const { history } = channel;
    let { version } = this;
    let attach: Attachment | undefined;
    if (channel !== this.channel) {
      version = this.held ? yield* history.place(this.held) : 0;
      const { key } = channel.model;
      const naming = typeof key === 'string' ? { key } : { keys: key };
      const guarded = channel.isPublic ? undefined : true;
      attach = { channel: channel.id, epoch: history.epoch, version, ...naming, guarded, confirms: true };
    }
    const updates = history.patchesSince(version, this.socket.compresses) ?? [
      yield* history.afresh(version === 0 ? () => this.base : undefined),
    ];
    return { channel, attach, updates, version: history.version };
  }

  /** Only the link knows whether its client may still be sent it, so at the end the link is asked to flush again. */
  private workOutInSlices(channel: Channel): void {
    if (this.errand?.channel === channel) return;
    const errand: Errand = (this.errand = { channel });
    const link = this.links.get(this.link)!;
    const isWanted = (): boolean => this.errand === errand && channel.links.has(link);
    channel.backlog.run(onlyIf(isWanted, this.workOut(channel)), (lack) => {
      errand.lack = lack;
      if (lack && isWanted()) link.sync();
      if (this.errand !== errand) return;
      this.errand = lack && isWanted() && !this.socket.congested ? { channel, wasVain: true } : undefined;
    });
  }

  /** The history whose latest value the client has, by the link that this one takes over from. */
  private get base(): History | undefined {
    const origin = this.from === undefined ? undefined : this.links.get(this.from)?.outbox;
    const history = origin?.channel?.history;
    return origin?.version === history?.version ? history : undefined;
  }

  private deliver({ lack, outcome, receipt }: Delivery, urgent: boolean): void {
    const { channel, attach, updates, version } = lack;
    this.channel = channel;
    this.version = version;
    this.held = this.from = this.errand = undefined;
    if (attach || receipt === this.receipt) this.receipt = undefined;
    if (attach || outcome !== this.outcome) {
      this.tell(outcome, { attach, at: updates.length > 0 ? version : undefined });
    }
    for (const update of updates) {
      this.socket.deliver(update, urgent);
      channel.tally.bytesSent += update.bytes;
    }
    if (attach || updates.length > 0) channel.tally.wholeBytes += channel.history.bytes;
    if (receipt !== undefined)
      this.socket.deliver({ payload: JSON.stringify({ link: this.link, receipt } satisfies Receipt) });
  }

  private tell(outcome: Outcome, more?: Partial<LinkNews>): void {
    this.socket.deliver({ payload: this.news(outcome, more) });
  }

  private news(outcome: Outcome, more?: Partial<LinkNews>): string {
    this.outcome = outcome;
    return JSON.stringify({ link: this.link, ...outcome, ...more } satisfies LinkNews);
  }
}
