import { promisify } from 'node:util';
import session from 'express-session';
import createMemoryStore from 'memorystore';
import type { StoredSession } from './record';

/** Where sessions are kept. */
export interface Backend {
  read(id: string): Promise<StoredSession | undefined>;
  /** Stores what `change` makes of the session. It is called again if another process got there first. */
  update(id: string, change: (stored: StoredSession | undefined) => StoredSession): Promise<void>;
  /** Starts the session's lifetime anew. */
  touch(id: string, stored: StoredSession): Promise<void>;
  remove(id: string): Promise<void>;
  /** The secret that all processes share: `proposal`, unless another came first. */
  agree?(proposal: string): Promise<string>;
  close?(): unknown;
}

/** Any Connect session store. It has no atomic update, so two processes that save at one instant can race. */
export function connectBackend(store: session.Store): Backend {
  const call = (method: 'get' | 'set' | 'touch' | 'destroy', ...args: unknown[]): Promise<unknown> =>
    promisify((done: () => void) => void Reflect.apply(store[method]!, store, [...args, done]))();

  async function read(id: string): Promise<StoredSession | undefined> {
    try {
      return ((await call('get', id)) as StoredSession | null) ?? undefined;
    } catch (error) {
      // This is how stores of files say that there is no such session.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  return {
    read,
    update: async (id, change) => void (await call('set', id, change(await read(id)))),
    touch: async (id, stored) => void (store.touch && (await call('touch', id, stored))),
    remove: async (id) => void (await call('destroy', id)),
  };
}

const PRUNE_MS = 600_000;
const MAX_BLANK = 10_000;
const MAX_USED = 200_000;

/** Anyone can make blank sessions, so they are kept apart, where no flood of them can push a login out. */
export function memoryBackend(): Backend {
  const MemoryStore = createMemoryStore(session);
  const stores = [MAX_BLANK, MAX_USED].map((max) => new MemoryStore({ max, checkPeriod: PRUNE_MS }));
  const [blank, used] = stores.map(connectBackend);
  const tierOf = (stored: StoredSession): Backend => (stored._ss?.revision === 0 ? blank : used);
  const read: Backend['read'] = async (id) => (await used.read(id)) ?? blank.read(id);
  return {
    read,
    async update(id, change) {
      const stored = change(await read(id));
      await tierOf(stored).update(id, () => stored);
      if (tierOf(stored) === used) await blank.remove(id);
    },
    touch: (id, stored) => tierOf(stored).touch(id, stored),
    remove: async (id) => void (await Promise.all([blank.remove(id), used.remove(id)])),
    close: () => stores.forEach((store) => store.stopInterval()),
  };
}
