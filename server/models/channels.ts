import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { CodedError } from '../../protocol/error';
import { Channel, type ChannelEvents, type Member } from './channel';
import { Gates } from './gates';
import type { Model, Pass, Where } from './model';
import type { Reporter } from './outcome';
import type { Settings } from './settings';

/** The most channels that wait, without links, for their clients to come back. */
const MAX_RESTING = 10_000;

/** What decides a link's channel. */
export interface Address {
  /** As the client gave it. A model may have two names, and a client can follow a channel only once. */
  name: string;
  model: Model;
  where: Where;
  pass: Pass;
}

/** A private channel is found by its epoch, which only its own client knows, so it outlasts the socket. */
function keyOf({ name, model, where, pass }: Address, epoch: string | undefined): string {
  const { share, key } = model;
  const { asker, userId } = pass;
  const audience = { all: [], user: [userId], none: [userId, asker.sessionId, epoch] }[share];
  return JSON.stringify([name, share, key, ...audience]) + where.text;
}

/** All the channels of one process. */
export class Channels {
  readonly events: ChannelEvents = new EventEmitter();
  readonly gates = new Gates(Infinity);
  private readonly byModel = new Map<string, Map<string, Channel>>();
  private readonly keys = new Map<Channel, string>();
  /** Oldest first, each with the timer that ends it. */
  private readonly resting = new Map<Channel, NodeJS.Timeout>();
  private lastId = 0;

  constructor(
    private readonly settings: Settings,
    private readonly reporter: Reporter,
  ) {}

  [Symbol.iterator](): Iterator<Channel> {
    return this.keys.keys();
  }

  find(address: Address, epoch: string | undefined): Channel | undefined {
    const { model } = address;
    const channel = this.byModel.get(model.name)?.get(keyOf(address, epoch));
    if (!channel) return undefined;
    this.wake(channel);
    if (channel.model !== model) {
      channel.model = model;
      channel.restart();
    }
    return channel;
  }

  create(address: Address): Channel {
    const { model, where } = address;
    const { timeout, limits } = this.settings;
    if (this.keys.size >= limits.channels && !this.endOldestResting()) {
      throw new CodedError('TOO_MANY_CHANNELS', `The server has its limit of ${limits.channels} channels`);
    }
    const epoch = randomBytes(12).toString('base64url');
    const options = {
      id: ++this.lastId,
      epoch,
      timeout,
      resultBytes: limits.resultBytes,
      reporter: this.reporter,
      events: this.events,
      gates: this.gates,
    };
    const channel = new Channel(model, where, options);
    const key = keyOf(address, epoch);
    const siblings = this.byModel.get(model.name) ?? new Map<string, Channel>();
    this.byModel.set(model.name, siblings.set(key, channel));
    this.keys.set(channel, key);
    return channel;
  }

  /** When its last link goes a channel ends, unless that link's client `mayReturn`. */
  leave(channel: Channel, link: Member, mayReturn: boolean): void {
    channel.remove(link);
    if (channel.links.size > 0) return;
    if (!mayReturn || channel.history.version === 0) return this.end(channel);
    if (this.resting.size >= MAX_RESTING) this.endOldestResting();
    this.resting.set(channel, setTimeout(() => this.end(channel), this.settings.linger).unref());
  }

  /** A where matches as the client sent it, or as the model's schema left it. */
  async refresh(model: string, whereText?: string): Promise<void> {
    const matches = ({ where }: Channel): boolean =>
      whereText === undefined || whereText === where.text || whereText === where.checkedText;
    const channels = [...(this.byModel.get(model)?.values() ?? [])].filter(matches);
    // The refresh of a whole model must not hold up that of one where.
    const priority = whereText === undefined && channels.length > 1 ? 'soon' : 'urgent';
    await Promise.all(channels.map((channel) => channel.refresh(priority)));
  }

  endResting(): void {
    while (this.endOldestResting());
  }

  private endOldestResting(): boolean {
    const [oldest] = this.resting.keys();
    if (oldest) this.end(oldest);
    return oldest !== undefined;
  }

  private wake(channel: Channel): void {
    clearTimeout(this.resting.get(channel));
    this.resting.delete(channel);
  }

  private end(channel: Channel): void {
    this.wake(channel);
    this.byModel.get(channel.model.name)?.delete(this.keys.get(channel)!);
    this.keys.delete(channel);
    this.events.emit('ended', channel);
  }
}
