import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { CodedError } from '../../protocol/error';
import { parsedBytes } from '../budget';
import { Channel, type ChannelEvents } from './channel';
import type { Seats } from './cluster/seats';
import type { RefreshCall, Shared } from './cluster/shared';
import { Gates } from './gates';
import { Memory, memoryLimit, Rent, type Spare } from './memory';
import type { Model, Pass, Where } from './model';
import type { Reporter } from './outcome';
import type { Member } from './roster';
import type { Settings } from './settings';

/** The most channels that wait, without links, for their clients to come back. */
const MAX_RESTING = 10_000;
/** What a channel takes without its where and its value. */
const CHANNEL_BYTES = 5 << 10;
/** The results of running polls may be expected to take this much, on top of `limits.memoryBytes`. */
const IN_FLIGHT = 1 / 4;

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
  readonly gates: Gates;
  readonly memory: Memory;
  private readonly byModel = new Map<string, Map<string, Channel>>();
  private readonly keys = new Map<Channel, string>();
  /** Oldest first, each with the timer that ends it. */
  private readonly resting = new Map<Channel, Spare & { timer: NodeJS.Timeout }>();
  private lastId = 0;

  constructor(
    private readonly settings: Settings,
    private readonly reporter: Reporter,
    private readonly seats?: Seats,
  ) {
    const { memoryBytes, clientBytes } = settings.limits;
    this.memory = new Memory(memoryBytes, clientBytes);
    this.gates = new Gates(memoryBytes * IN_FLIGHT);
  }

  [Symbol.iterator](): Iterator<Channel> {
    return this.keys.keys();
  }

  find(address: Address, epoch: string | undefined): Channel | undefined {
    const { model } = address;
    const channel = this.byModel.get(model.name)?.get(keyOf(address, epoch));
    if (!channel) return undefined;
    if (this.resting.has(channel) && !this.memory.allows(address.pass.asker, channel.rent.bytes)) {
      throw memoryLimit();
    }
    this.wake(channel);
    if (channel.model !== model) {
      channel.model = model;
      // The edit may have been to its schema.
      channel.where = address.where;
      channel.restart();
    }
    return channel;
  }

  create(address: Address): Channel {
    const { model, where, pass } = address;
    const { timeout, limits } = this.settings;
    if (this.keys.size >= limits.channels && !this.endOldestResting()) {
      throw new CodedError('TOO_MANY_CHANNELS', `The server has its limit of ${limits.channels} channels`);
    }
    // The where is held as the key, as the schema left it, and as the middleware's copy.
    const rent = new Rent(this.memory, CHANNEL_BYTES + 3 * parsedBytes(where.text));
    if (!this.memory.allows(pass.asker, rent.bytes)) throw memoryLimit();
    const epoch = randomBytes(12).toString('base64url');
    const key = keyOf(address, epoch);
    const options = {
      id: ++this.lastId,
      epoch,
      timeout,
      resultBytes: limits.resultBytes,
      reporter: this.reporter,
      events: this.events,
      gates: this.gates,
      memory: this.memory,
      seatOf: (channel: Shared) => this.seats?.seat(channel, key),
    };
    const channel = new Channel(model, where, rent, options);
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
    const drop = (): void => this.end(channel);
    const rest = {
      spareBytes: channel.rent.bytes,
      drop,
      timer: setTimeout(drop, this.settings.linger).unref(),
    };
    this.resting.set(channel, rest);
    this.memory.keep(rest);
  }

  /** A where matches as the client sent it, or as the model's schema left it. */
  async refresh(model: string, whereText?: string, call?: RefreshCall): Promise<void> {
    const matches = ({ where }: Channel): boolean =>
      whereText === undefined || whereText === where.text || whereText === where.checkedText;
    const channels = [...(this.byModel.get(model)?.values() ?? [])].filter(matches);
    // The refresh of a whole model must not hold up that of one where.
    const priority = whereText === undefined && channels.length > 1 ? 'soon' : 'urgent';
    await Promise.all(channels.map((channel) => channel.refresh(priority, call)));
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
    const rest = this.resting.get(channel);
    if (!rest) return;
    clearTimeout(rest.timer);
    this.memory.forget(rest);
    this.resting.delete(channel);
  }

  private end(channel: Channel): void {
    this.wake(channel);
    this.byModel.get(channel.model.name)?.delete(this.keys.get(channel)!);
    this.keys.delete(channel);
    this.events.emit('ended', channel);
    this.memory.forget(channel.history);
  }
}
