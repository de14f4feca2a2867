import { createHash } from 'node:crypto';
import type { Redis } from '../redis/connection';
import { primariesOf, type Client } from '../redis/dialer';
import { newEpoch, type RecordStore } from './record-store';

const MARK_KEY = 'ss-angular:calls';
const keyOf = (key: string): string => `ss-angular:call:${key}`;

/** A flush takes the mark away. */
async function markOf(client: Client): Promise<string> {
  const kept = await client.get(MARK_KEY);
  if (kept !== null) return kept;
  await client.setNX(MARK_KEY, newEpoch());
  return (await client.get(MARK_KEY)) ?? newEpoch();
}

/** A restart from an old snapshot, a failover and an eviction all lose records, and may leave the mark. */
async function lossesOf(primary: Client): Promise<string> {
  // Not every user may ask this.
  const info = await primary.info().catch(() => '');
  return `${`${info}`.match(/^(run_id|evicted_keys):\w+/gm)}`;
}

/** The records of all of an app's processes. Redis itself forgets them. */
export class RedisRecords implements RecordStore {
  /** Until Redis has answered, one that it will never have. */
  epoch = newEpoch();

  constructor(private readonly redis: Redis) {}

  async readEpoch(): Promise<string> {
    const signs = await this.redis.run(async (client) =>
      Promise.all([markOf(client), ...(await primariesOf(client)).map(lossesOf)]),
    );
    return (this.epoch = createHash('sha256').update(`${signs.sort()}`).digest('base64url').slice(0, 12));
  }

  async add(key: string, text: string, ms: number): Promise<boolean> {
    const added = (client: Client): Promise<unknown> => client.set(keyOf(key), text, { PX: ms, NX: true });
    return (await this.redis.run(added, text.length)) !== null;
  }

  set(key: string, text: string, ms: number): Promise<unknown> {
    return this.redis.run((client) => client.set(keyOf(key), text, { PX: ms }), text.length);
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.redis.run((client) => client.get(keyOf(key)))) ?? undefined;
  }

  forget(): void {}
}
