import { within } from '../deadline';
import { probe, type Client } from './dialer';

const BEAT_MS = 1000;
const SILENT_BEATS = 5;
const FAREWELL_MS = 1000;

/** Why a line that still works is given up: after a failover, its address may lead to the new primary. */
export const REPLICA = new Error('It is a replica, and not the primary');

/** One connection, from its first byte until it fails, goes silent or turns out to lead to a replica. */
export class Line {
  /** Rejects with the reason when the line is of no more use. */
  readonly lost: Promise<never>;
  drop!: (cause: unknown) => void;
  isReplica = false;
  private readonly running = new Set<Promise<unknown>>();
  private readonly timer = setInterval(() => this.beat(), BEAT_MS).unref();
  /** Beats and not a deadline: a process that was itself stalled must not blame Redis. */
  private beatsLeft?: number;

  constructor(
    readonly client: Client,
    connectMs: number,
  ) {
    this.lost = new Promise((_, reject) => (this.drop = reject));
    this.beatsLeft = SILENT_BEATS + connectMs / BEAT_MS;
    // While it connects, Sentinel reports each node that is down, and then tries the next.
    client.on('error', () => {});
  }

  /** Connects, and runs `prepare`. */
  async open<T>(prepare: () => Promise<T>): Promise<T> {
    const opening = async (): Promise<T> => {
      await this.client.connect();
      this.client.on('error', this.drop).on('node-error', this.drop);
      this.client.on('topology-change', ({ type }) => {
        if (type === 'MASTER_CHANGE') this.drop(new Error('Sentinel has named a new primary'));
      });
      const prepared = await prepare();
      this.isReplica = await probe(this.client);
      this.beatsLeft = undefined;
      return prepared;
    };
    return Promise.race([this.lost, opening()]);
  }

  async run<T>(command: (client: Client) => Promise<T>): Promise<T> {
    const reply = command(this.client);
    this.running.add(reply);
    try {
      return await reply;
    } finally {
      this.running.delete(reply);
    }
  }

  /** Lets commands that were sent finish, unless Redis has stopped answering. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    await within<unknown>(FAREWELL_MS, Promise.allSettled(this.running), () => {});
    // node-redis 4 has only the second, which throws if the connection has already ended.
    const end = async (): Promise<unknown> =>
      (this.client.destroy ?? this.client.disconnect).call(this.client);
    end().catch(() => {});
  }

  private beat(): void {
    if (this.beatsLeft === undefined) {
      this.beatsLeft = SILENT_BEATS;
      probe(this.client).then((isReplica) => {
        this.beatsLeft = undefined;
        if (isReplica) this.drop(REPLICA);
      }, this.drop);
    } else if (--this.beatsLeft <= 0) this.drop(new Error('It has stopped answering'));
  }
}
