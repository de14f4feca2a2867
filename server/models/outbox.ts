import type { Attachment, Held, LinkNews, Receipt } from '../../protocol/models';
import type { Socket } from '../contract';
import type { Channel } from './channel';
import type { Encoded, History } from './history';
import { LIVE, LOADING, type Outcome } from './outcome';

/** What brings the client's copy to one version of a channel. */
interface Delivery {
  channel: Channel;
  outcome: Outcome;
  attach: Attachment | undefined;
  updates: Encoded[];
  version: number;
  receipt: number | undefined;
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
  private aside?: Delivery;
  private receipt?: number;

  /** `origin` finds the outbox of the link that this one takes over from. */
  constructor(
    private readonly link: number,
    private readonly socket: Socket,
    public held: Held | undefined,
    private origin?: () => Outbox | undefined,
  ) {}

  /** The client's copy is not to be built on. */
  resync(): void {
    this.version = 0;
    this.aside = undefined;
  }

  /** The poll for this receipt is over. It is sent once the client has that result, or a later one if that failed. */
  confirm(receipt: number): void {
    this.receipt = receipt;
  }

  /** The client's copy is from a channel that is no longer its own, and must leave the page. */
  clear(): void {
    this.mustClear ||= this.channel !== undefined || this.held !== undefined;
    this.channel = this.held = this.aside = this.receipt = undefined;
  }

  /** Tells how the link stands, and if `channel` is given brings the client's copy up to date with it. */
  flush(outcome: Outcome, channel?: Channel, urgent = false): void {
    // Even a client that reads slowly is told this at once.
    if (this.mustClear) this.socket.send(this.news(outcome.status === 'denied' ? outcome : LOADING));
    this.mustClear = false;
    if (this.socket.congested && !urgent) return;
    if (channel?.current) this.deliver(this.prepare(outcome, channel), urgent);
    else if (outcome !== this.outcome && outcome !== LOADING) this.tell(outcome);
  }

  /** Keeps what the client lacks of `channel` now, so that `flushAside` can send that and nothing newer. */
  setAside(channel: Channel | undefined): void {
    this.aside = channel?.current ? this.prepare(channel.outcome, channel) : undefined;
  }

  flushAside(): void {
    if (this.aside && !this.socket.congested) this.deliver(this.aside, false);
    this.aside = undefined;
  }

  private prepare(outcome: Outcome, channel: Channel): Delivery {
    const { history } = channel;
    let { version } = this;
    let attach: Attachment | undefined;
    if (channel !== this.channel) {
      version = history.place(this.held);
      const { key } = channel.model;
      const naming = typeof key === 'string' ? { key } : { keys: key };
      const guarded = channel.isPublic ? undefined : true;
      attach = { channel: channel.id, epoch: history.epoch, version, ...naming, guarded, confirms: true };
    }
    const base = version === 0 ? this.origin?.()?.known : undefined;
    const updates = history.since(version, base, this.socket.compresses);
    const receipt = outcome === LIVE && !attach ? this.receipt : undefined;
    return { channel, outcome, attach, updates, version: history.version, receipt };
  }

  /** The history whose latest value the client has. */
  private get known(): History | undefined {
    return this.version === this.channel?.history.version ? this.channel.history : undefined;
  }

  private deliver({ channel, outcome, attach, updates, version, receipt }: Delivery, urgent: boolean): void {
    this.channel = channel;
    this.version = version;
    this.held = this.origin = undefined;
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
