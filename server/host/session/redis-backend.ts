import type { App } from '../../contract';
import type { RedisSettings } from '../../core/redis/config';
import { Redis } from '../../core/redis/connection';
import type { Backend } from './backend';
import { isBlank, lifetimeOf, type StoredSession } from './record';

const SECRET_KEY = 'ss-angular:secret';
const HOUR_MS = 3_600_000;

/** Sets the key only if it still holds what was read. */
const REPLACE = `
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
return 1`;

const REMOVE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

/** Anyone can make blank sessions, so they go soon. */
const ttlOf = (stored: StoredSession): number =>
  Math.min(lifetimeOf(stored), isBlank(stored) ? HOUR_MS : Infinity);

/** Keys and values are connect-redis's. That store cannot update atomically, which is why this one exists. */
export function redisBackend(settings: RedisSettings, app: App, onReady: () => void): Backend {
  const redis = new Redis(settings, app, 'sessions', { onReady });
  const keyOf = (id: string): string => `${settings.prefix ?? 'sess:'}${id}`;
  const parse = (text: string | null): StoredSession | undefined => (text ? JSON.parse(text) : undefined);
  const get = (key: string): Promise<string | null> => redis.run((client) => client.get(key));

  return {
    read: async (id) => parse(await get(keyOf(id))),
    async update(id, change) {
      for (;;) {
        const before = (await get(keyOf(id))) ?? '';
        const stored = change(parse(before));
        const after = JSON.stringify(stored);
        const script = { keys: [keyOf(id)], arguments: [before, after, `${ttlOf(stored)}`] };
        if (await redis.run((client) => client.eval(REPLACE, script), before.length + after.length)) return;
      }
    },
    touch: async (id, stored) => void (await redis.run((client) => client.pExpire(keyOf(id), ttlOf(stored)))),
    remove: async (id) => void (await redis.run((client) => client.del(keyOf(id)))),
    async removeIfBlank(id) {
      const text = await get(keyOf(id));
      if (isBlank(parse(text)))
        await redis.run((client) => client.eval(REMOVE, { keys: [keyOf(id)], arguments: [text!] }));
    },
    async agree(proposal) {
      // A Redis that is full refuses any write, even one that would change nothing.
      const kept = await get(SECRET_KEY);
      if (kept !== null) return kept;
      await redis.run((client) => client.setNX(SECRET_KEY, proposal));
      return (await get(SECRET_KEY)) ?? proposal;
    },
    close: () => redis.close(),
  };
}
