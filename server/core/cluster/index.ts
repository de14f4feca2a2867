import { randomBytes } from 'node:crypto';
import { headline, messageOf } from '../../app/errors';
import type { App, Cluster, ClusterListener } from '../../contract';
import { within } from '../deadline';
import type { RedisSettings } from '../redis/config';
import { Redis } from '../redis/connection';
import { channelOf } from '../redis/dialer';
import type { Envelope } from './conversation';
import { Leases } from './leases';
import { Member } from './member';

const BEAT_MS = 400;
/** How long a start or a stop waits for a Redis that neither answers nor fails. */
const PATIENCE_MS = 2000;
/** Each stay that is shorter than this doubles the rest before the next, since each costs polls. */
const SHORT_STAY_MS = 10_000;
const MAX_REST_BEATS = 64;

/** A member's id is that of its process, a dot and a count. */
const processOf = (member: string): string => member.split('.')[0];

/** Keeps this process a member of the cluster for as long as Redis allows, through leases and pub/sub. */
export class RedisCluster implements Cluster {
  readonly tried: Promise<void>;
  membership?: Member;
  /** Also while it is still on its way in. */
  private member?: Member;
  private readonly process = randomBytes(9).toString('base64url');
  private readonly sender: Redis;
  private readonly receiver: Redis;
  private readonly timer = setInterval(() => this.beat(), BEAT_MS).unref();
  private channel = '';
  private members = 0;
  private arrivedAt = 0;
  private shortStays = 0;
  /** Until the next member sets out. */
  private restBeats = Infinity;
  private isTroubled = false;
  private isClosed = false;
  private endTry!: () => void;

  constructor(
    settings: RedisSettings,
    private readonly app: App,
    private readonly listener: ClusterListener,
  ) {
    this.sender = new Redis(settings, app, 'sharing polls');
    this.receiver = new Redis(settings, app, 'receiving polls', {
      prepare: async (client) => {
        this.channel = await channelOf(client);
        await client
          .subscribe(`${this.channel}:${this.process}`, (text) => this.hear(text))
          .catch((error) => Promise.reject(this.explain(error)));
      },
    });
    this.tried = within(PATIENCE_MS, new Promise<void>((resolve) => (this.endTry = resolve)), () => {});
    void this.receiver.tried.then(() => this.isClosed || this.setOut());
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.timer);
    this.endTry();
    await within(PATIENCE_MS, this.leave(), () => {});
    await Promise.all([this.sender.close(), this.receiver.close()]);
  }

  private beat(): void {
    if (this.member) this.member.beat();
    else if (--this.restBeats <= 0) this.setOut();
  }

  private setOut(): void {
    const id = `${this.process}.${++this.members}`;
    this.member = new Member(id, new Leases(this.sender, id), {
      listener: this.listener,
      publish: (to, text) =>
        this.sender.run((client) => client.publish(`${this.channel}:${processOf(to)}`, text), text.length),
      arrived: () => this.arrived(),
      failed: (cause) => this.failed(cause),
    });
  }

  private arrived(): void {
    if (this.isTroubled) this.app.log.info('This process shares polls with the others again');
    this.isTroubled = false;
    this.arrivedAt = Date.now();
    this.membership = this.member;
    this.endTry();
    this.listener.changed();
  }

  private failed(cause: unknown): void {
    if (!this.isTroubled) this.app.log.warn(`This process polls for itself for now: ${headline(cause)}`);
    this.isTroubled = true;
    const wasIn = this.membership !== undefined;
    if (wasIn) this.shortStays = Date.now() - this.arrivedAt < SHORT_STAY_MS ? this.shortStays + 1 : 0;
    this.restBeats = wasIn ? Math.min(2 ** this.shortStays, MAX_REST_BEATS) : 2;
    void this.leave();
    this.endTry();
    if (wasIn) this.listener.changed();
  }

  private async leave(): Promise<void> {
    const { member } = this;
    this.member = this.membership = undefined;
    await member?.end();
  }

  private hear(text: string): void {
    const { member } = this;
    if (!member) return;
    try {
      const envelope = JSON.parse(text) as Envelope;
      if (envelope.to === member.id) member.receive(envelope, text.length);
    } catch (error) {
      // The rest of the envelope is lost, and its sender would never know.
      this.failed(error);
    }
  }

  private explain(error: unknown): unknown {
    if (!messageOf(error).startsWith('NOPERM')) return error;
    return `${messageOf(error)}. Grant it with ACL SETUSER <user> &${this.channel}:* +publish +subscribe`;
  }
}
