import type { App } from '../../contract';
import type { RedisAddress } from '../../core/redis/config';
import { Redis } from '../../core/redis/connection';
import type { Backend } from './backend';
import type { StoredSession } from './record';

const SECRET_KEY = 'ss-angular:secret';
const HOUR_MS = 3_600_000;

/** Sets the key only if it still holds what was read. */
const REPLACE = `
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
return 1`;

/** Anyone can make blank sessions, so they go soon. */
function lifetimeOf({ cookie, _ss }: StoredSession): number {
  const lifetime = Math.max(1, Math.ceil(cookie.originalMaxAge ?? 24 * HOUR_MS));
  return _ss?.revision === 0 ? Math.min(lifetime, HOUR_MS) : lifetime;
}

/** Keys and values are connect-redis's. That store cannot update atomically, which is why this one exists. */
export function redisBackend(address: RedisAddress, app: App, onReady: () => void): Backend {
  const redis = new Redis(address, app, 'sessions');
  const { client } = redis;
  const keyOf = (id: string): string => `${address.prefix ?? 'sess:'}${id}`;
  const parse = (text: string | null): StoredSession | undefined => (text ? JSON.parse(text) : undefined);
  const textOf = (id: string): Promise<string | null> => redis.tried.then(() => client.get(keyOf(id)));
  client.on('ready', onReady);

  return {
    read: async (id) => parse(await textOf(id)),
    async update(id, change) {
      for (;;) {
        const before = await textOf(id);
        const stored = change(parse(before));
        const values = [before ?? '', JSON.stringify(stored), `${lifetimeOf(stored)}`];
        if (await client.eval(REPLACE, { keys: [keyOf(id)], arguments: values })) return;
      }
    },
    touch: async (id, stored) => void (await client.pExpire(keyOf(id), lifetimeOf(stored))),
    remove: async (id) => void (await client.del(keyOf(id))),
    async agree(proposal) {
      await redis.tried;
      // A Redis that is full refuses any write, even one that would change nothing.
      const kept = await client.get(SECRET_KEY);
      if (kept !== null) return kept;
      await client.set(SECRET_KEY, proposal, { condition: 'NX' });
      return (await client.get(SECRET_KEY)) ?? proposal;
    },
    close: () => redis.close(),
  };
}
