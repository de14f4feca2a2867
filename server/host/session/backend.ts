import { promisify } from 'node:util';
import type session from 'express-session';
import { fromStored, isBlank, toStored, type StoredSession } from './record';

/** Anyone can make blank sessions, so a process keeps only the last ones that it made. */
export const MAX_BLANK = 10_000;

/** Where sessions are kept. */
export interface Backend {
  read(id: string): Promise<StoredSession | undefined>;
  /** Stores what `change` makes of the session. It is called again if another process got there first. */
  update(id: string, change: (stored: StoredSession | undefined) => StoredSession): Promise<void>;
  /** Starts the session's lifetime anew. */
  touch(id: string, stored: StoredSession): Promise<void>;
  remove(id: string): Promise<void>;
  /** Absent where the store bounds blank sessions by itself. */
  removeIfBlank?(id: string): Promise<void>;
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
    touch: async (id, stored) =>
      void (store.touch && (await call('touch', id, toStored(fromStored(stored))))),
    remove: async (id) => void (await call('destroy', id)),
    removeIfBlank: async (id) => void (isBlank(await read(id)) && (await call('destroy', id))),
  };
}
