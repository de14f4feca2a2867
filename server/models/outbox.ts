import type { Held, LinkNews } from '../../protocol/models';
import type { Socket } from '../contract';
import type { Channel } from './channel';
import { LOADING, type Outcome } from './outcome';

/**
 * What one link's client has been told, and so what it still needs. Nothing is ever queued: a client that
 * could not be written to for a while is simply brought up to date.
 */
export class Outbox {
  private channel?: Channel;
  private version = 0;
  private outcome: Outcome = LOADING;
  private mustClear = false;

  constructor(
    private readonly link: number,
    private readonly socket: Socket,
    public held: Held | undefined,
  ) {}

  /** The client's copy is not to be built on. */
  resync(): void {
    this.version = 0;
  }

  /** The client's copy is from a channel that is no longer its own, and must leave the page. */
  clear(): void {
    this.mustClear ||= this.channel !== undefined || this.held !== undefined;
    this.channel = this.held = undefined;
  }

  /** Tells how the link stands, and if `channel` is given brings the client's copy up to date with it. */
  flush(outcome: Outcome, channel?: Channel, urgent = false): void {
    // Even a client that reads slowly is told this at once.
    if (this.mustClear) this.socket.send(this.news(outcome.status === 'denied' ? outcome : LOADING));
    this.mustClear = false;
    if (this.socket.congested && !urgent) return;
    if (!channel?.current) {
      if (outcome !== this.outcome && outcome !== LOADING) this.tell(outcome);
      return;
    }

    const { history } = channel;
    let attach: LinkNews['attach'];
    if (channel !== this.channel) {
      this.version = history.place(this.held);
      this.channel = channel;
      this.held = undefined;
      const { key } = channel.model;
      const guarded = channel.isPublic ? undefined : true;
      attach = { channel: channel.id, epoch: history.epoch, version: this.version, key, guarded };
    }
    const updates = history.since(this.version);
    this.version = history.version;
    if (attach || outcome !== this.outcome) {
      this.tell(outcome, { attach, at: updates.length > 0 ? history.version : undefined });
    }
    for (const update of updates) {
      if (urgent) this.socket.send(update.payload);
      else this.socket.deliver(update);
      channel.tally.bytesSent += update.bytes;
    }
    if (attach || updates.length > 0) channel.tally.wholeBytes += history.bytes;
  }

  private tell(outcome: Outcome, more?: Partial<LinkNews>): void {
    this.socket.deliver({ payload: this.news(outcome, more) });
  }

  private news(outcome: Outcome, more?: Partial<LinkNews>): string {
    this.outcome = outcome;
    return JSON.stringify({ link: this.link, ...outcome, ...more } satisfies LinkNews);
  }
}
