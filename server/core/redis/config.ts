import { isObject } from '../../../protocol/json';

/** Either `url`, or the rest. */
export interface RedisAddress {
  url?: string;
  host?: string;
  port?: number | string;
  username?: string;
  pass?: string;
  password?: string;
  db?: number | string;
  /** What the names of session keys start with; `sess:` by default, as in connect-redis. */
  prefix?: string;
}

export type RedisConfig = RedisAddress | { redis: RedisAddress };

export function readRedisConfig(config: unknown = {}): RedisAddress {
  const address = isObject(config) && 'redis' in config ? config.redis : config;
  if (!isObject(address) || 'client' in address) {
    throw new TypeError("The config for 'redis' must be { url } or { host, port, pass, db }");
  }
  // The URL may hold a password, so the message leaves it out.
  if (address.url !== undefined && !/^rediss?:\/\//.test(`${address.url}`)) {
    throw new TypeError("The url for 'redis' must start with redis:// or rediss://");
  }
  return address;
}
