import type { Log } from '../contract';
import type { Share } from './model';

export type Poll = (where: unknown, context: object) => unknown;

/** The members that a poll's context has only sometimes, and what gives each. */
const WAYS = {
  userId: "For a private model, set share = 'user'. pollMany then gets userIds",
  userIds: "For a private model, set share = 'user'. poll then gets userId",
  session: "Only share = 'none' gives it",
  socketId: "Only share = 'none' gives it",
};

/**
 * Warns once when `poll` reads what its context lacks. To many databases an undefined user matches every row, so
 * a model that has forgotten its `share` may show everyone's data to everyone.
 */
export function warnOfAbsent(poll: Poll, file: string, share: Share, log: Log): Poll {
  const unwarned = new Map<string | symbol, string>(Object.entries(WAYS));
  const handler: ProxyHandler<object> = {
    get(context, name) {
      const way = name in context ? undefined : unwarned.get(name);
      if (way && unwarned.delete(name))
        log.warn(`${file} reads ${String(name)}, which is undefined with share = '${share}'. ${way}`);
      return Reflect.get(context, name);
    },
  };
  return (where, context) => poll(where, new Proxy(context, handler));
}
