import { LRUCache } from 'lru-cache';
import { CodedError } from '../../../protocol/error';
import { heapShare, textBytes } from '../../budget';
import { MAX_BLANK, type Backend } from './backend';
import { fromStored, isBlank, lifetimeOf, userOf, type StoredSession } from './record';

const PRUNE_MS = 60_000;
const ENTRY_BYTES = 256;

interface Entry {
  text: string;
  user?: string;
}

type Shelf = LRUCache<string, Entry>;

const sizeOf = ({ text }: Entry): number => ENTRY_BYTES + textBytes(text);

/**
 * Sessions lie on shelves by what their loss would cost, so that no flood of one kind can push out a dearer one.
 * A full shelf drops what was used least lately, except that of logins, which refuses more.
 */
export function memoryBackend(bytes = heapShare(1 / 8)): Backend {
  const heldBy = new Map<string, number>();
  function count(entry: Entry, sign: number): void {
    const held = (heldBy.get(entry.user!) ?? 0) + sign * sizeOf(entry);
    if (held > 0) heldBy.set(entry.user!, held);
    else heldBy.delete(entry.user!);
  }

  const shelf = (maxSize: number, more?: object): Shelf =>
    new LRUCache({
      maxSize: Math.ceil(maxSize),
      sizeCalculation: sizeOf,
      perf: Date,
      ttlResolution: 0,
      ...more,
    });
  const blank = shelf(bytes, { max: MAX_BLANK });
  /** With data but no user. Those of clients that keep no cookies never get further. */
  const newcomers = shelf(bytes / 4);
  const returning = shelf(bytes / 2);
  const logins = shelf(Number.MAX_SAFE_INTEGER, { dispose: (entry: Entry) => count(entry, -1) });
  const shelves = [logins, returning, newcomers, blank];
  const shelfOf = (id: string): Shelf | undefined => shelves.find((each) => each.has(id));
  const timer = setInterval(() => shelves.forEach((each) => each.purgeStale()), PRUNE_MS).unref();

  function hasRoom(target: Shelf, entry: Entry, before?: Entry): boolean {
    if (target !== logins) return sizeOf(entry) <= target.maxSize;
    const growth = sizeOf(entry) - (before && before.user === entry.user ? sizeOf(before) : 0);
    const held = heldBy.get(entry.user!) ?? 0;
    // One account must not be able to keep all others from signing in.
    return growth <= 0 || (logins.calculatedSize + growth <= bytes && held + growth <= bytes / 4);
  }

  function put(id: string, target: Shelf, entry: Entry, stored: StoredSession): void {
    shelves.forEach((each) => each.delete(id));
    // An id that was cut out of a Cookie header would keep all of that header alive.
    target.set(Buffer.from(id).toString(), entry, { ttl: lifetimeOf(stored) });
    if (target === logins) count(entry, 1);
  }

  function read(id: string): StoredSession | undefined {
    const entry = shelfOf(id)?.get(id);
    return entry && JSON.parse(entry.text);
  }

  return {
    read: async (id) => read(id),
    async update(id, change) {
      const from = shelfOf(id);
      const stored = change(read(id));
      const entry = { text: JSON.stringify(stored), user: userOf(fromStored(stored)) };
      const guests = from && from !== newcomers ? returning : newcomers;
      const target = entry.user !== undefined ? logins : isBlank(stored) ? blank : guests;
      if (!hasRoom(target, entry, from?.peek(id))) {
        const cause = new Error('Keep sessions in Redis, or give Node more memory with --max-old-space-size');
        throw new CodedError('SESSION_UNAVAILABLE', 'The session store is full. Try again later', { cause });
      }
      put(id, target, entry, stored);
    },
    async touch(id, stored) {
      const from = shelfOf(id);
      const entry = from?.peek(id);
      if (from && entry) put(id, from === newcomers ? returning : from, entry, stored);
    },
    remove: async (id) => shelves.forEach((each) => each.delete(id)),
    close: () => clearInterval(timer),
  };
}
