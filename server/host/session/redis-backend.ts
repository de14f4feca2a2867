import type { App } from '../../contract';
import type { RedisSettings } from '../../core/redis/config';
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
        const script = { keys: [keyOf(id)], arguments: [before, after, `${lifetimeOf(stored)}`] };
        if (await redis.run((client) => client.eval(REPLACE, script), before.length + after.length)) return;
      }
    },
    touch: async (id, stored) =>
      void (await redis.run((client) => client.pExpire(keyOf(id), lifetimeOf(stored)))),
    remove: async (id) => void (await redis.run((client) => client.del(keyOf(id)))),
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
