import { createHash } from 'node:crypto';
import type { Exports } from '../../app/folder';
import type { App, Cluster, ClusterListener, HostServices, Membership } from '../../contract';
import type { Model } from '../model';
import type { Settings } from '../settings';
import { editionOf } from './edition';
import { FORMAT, type Message } from './messages';
import { refuse, Seat, type Hall } from './seat';
import type { Shared } from './shared';

const NOT_A_FLAG = 'it is neither true nor false';
const NOT_SHARED = "each of its links has a channel of its own. Export share = 'all' or 'user'";
const NO_REDIS =
  "there is no Redis. Call ss.publish.transport.use('redis'), or give mount() its redis option";
const OLD_HOST = "SocketStream's own host cannot share polls. Use ss-angular/socketstream in its place";

/** The channels of this process that are polled once for the cluster. */
export class Seats implements Hall, ClusterListener {
  private cluster?: Cluster;
  private isClosed = false;
  private readonly byName = new Map<string, Seat>();

  constructor(
    private readonly settings: Settings,
    private readonly app: App,
    private readonly host: HostServices | undefined,
  ) {
    const obstacle = settings.cluster && this.join();
    if (obstacle) app.log.warn(`The setting cluster does nothing, since ${obstacle}`);
  }

  get membership(): Membership | undefined {
    return this.cluster?.membership;
  }

  get tried(): Promise<void> | undefined {
    return this.cluster?.tried;
  }

  /** Gives a model its `edition` if it is to be polled once for the cluster, and says so if it asks in vain. */
  enrol(model: Model, exports: Exports): Model {
    const { cluster = this.settings.cluster } = exports;
    // A presence model's poll reads only this process's own memory.
    if (cluster === false || model.members) return model;
    // Not an error, since a model of an earlier release may export a `cluster` of its own.
    const obstacle = cluster !== true ? NOT_A_FLAG : model.share === 'none' ? NOT_SHARED : this.join();
    if (!obstacle) model.edition = editionOf(model, exports, this.app.root);
    else if (exports.cluster !== undefined)
      this.app.log.warn(`cluster of ${model.file} does nothing, since ${obstacle}`);
    return model;
  }

  /** `key` tells the channel from the others of this process. It holds a where and a user, so Redis gets its hash. */
  seat(channel: Shared, key: string): Seat | undefined {
    const { edition } = channel.model;
    if (!edition) return undefined;
    const identity = JSON.stringify([FORMAT, this.settings.name, this.settings.release, edition, key]);
    const name = createHash('sha256').update(identity).digest('base64url');
    const seat = new Seat(name, channel, this);
    this.byName.set(name, seat);
    return seat;
  }

  vacate(name: string): void {
    this.byName.delete(name);
  }

  heard(from: string, data: unknown): void {
    const message = data as Message;
    const seat = this.byName.get(message.name);
    if (seat) seat.hear(from, message);
    else if (message.type === 'ask') refuse(from, message, this.membership);
  }

  lost(member: string): void {
    for (const seat of this.byName.values()) seat.lost(member);
  }

  deposed(name: string): void {
    this.byName.get(name)?.review();
  }

  changed(): void {
    for (const seat of this.byName.values()) seat.review();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.cluster?.close();
  }

  /** Joins the cluster unless it has. Returns why that cannot be done, if so. */
  private join(): string | undefined {
    if (!this.host) return OLD_HOST;
    // A model's file may finish loading after the stop.
    if (this.isClosed) return undefined;
    this.cluster ??= this.host.joinCluster(this);
    return this.cluster ? undefined : NO_REDIS;
  }
}
