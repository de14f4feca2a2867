import type { Json } from '../../../protocol/json';
import { Timer } from '../../../protocol/timer';

/** One link's word that its user is in a room. It never changes, and goes to other processes as it is. */
export interface Entry {
  /** Unique on the link's process. */
  readonly id: number;
  readonly room: string;
  readonly user: string;
  readonly sessionId: string;
  /** As JSON. */
  readonly row: string;
  /** When the user came, which orders the list. */
  readonly since: number;
  /** When the row was made. The newest of a user's rows is shown. */
  readonly at: number;
}

/** A link, as its room sees it. */
export interface Onlooker {
  readonly channel?: { pollAgain(): Promise<void> };
}

/** After an update, the next waits this long for each change that it carried. So a crowd arrives in a few. */
const PAUSE_PER_CHANGE_MS = 100;
/** A long list is also costly to compare. */
const PAUSE_PER_USER_MS = 0.1;
const MAX_PAUSE_MS = 1000;

const isNewer = (a: Entry, b: Entry): boolean => (a.at === b.at ? a.row > b.row : a.at > b.at);

/** The users of one presence model and where, from all processes, and this process's links to it. */
export class Room {
  private readonly users = new Map<string, Set<Entry>>();
  private readonly onlookers = new Set<Onlooker>();
  private update?: { changes: number; shown: Promise<void>; end(): void };
  private pausedUntil = 0;
  private readonly timer = new Timer();

  constructor(private readonly onEmpty: () => void) {}

  /** Resolves once the room's channels have all that has changed so far. */
  get shown(): Promise<void> | undefined {
    return this.update?.shown;
  }

  /** One row for each user, in the order that they came, which is the same on every process. */
  list(): Json[] {
    const faces = [...this.users].map(([user, entries]) => {
      let [newest] = entries;
      let { since } = newest;
      for (const entry of entries) {
        if (isNewer(entry, newest)) newest = entry;
        since = Math.min(since, entry.since);
      }
      return { user, since, row: newest.row };
    });
    faces.sort((a, b) => a.since - b.since || (a.user < b.user ? -1 : 1));
    return faces.map(({ row }) => JSON.parse(row));
  }

  /** When this user came, if they are here. */
  since(user: string): number | undefined {
    return this.users.get(user)?.values().next().value?.since;
  }

  add(entry: Entry): void {
    this.users.set(entry.user, (this.users.get(entry.user) ?? new Set<Entry>()).add(entry));
    this.changed();
  }

  remove(entry: Entry): void {
    const entries = this.users.get(entry.user);
    if (entries?.delete(entry) && entries.size === 0) this.users.delete(entry.user);
    this.changed();
    this.tidy();
  }

  admit(link: Onlooker): void {
    this.onlookers.add(link);
  }

  dismiss(link: Onlooker): void {
    this.onlookers.delete(link);
    if (this.onlookers.size === 0) void this.publish();
    this.tidy();
  }

  private changed(): void {
    if (this.onlookers.size === 0) return;
    if (this.update) return void this.update.changes++;
    let end!: () => void;
    const shown = new Promise<void>((resolve) => (end = resolve));
    this.update = { changes: 1, shown, end };
    // The clock may have been set back.
    const wait = Math.min(this.pausedUntil - Date.now(), MAX_PAUSE_MS);
    this.timer.set(Math.max(0, wait), () => void this.publish());
  }

  private async publish(): Promise<void> {
    const { update } = this;
    if (!update) return;
    this.update = undefined;
    this.timer.clear();
    const pause = Math.max(update.changes * PAUSE_PER_CHANGE_MS, this.users.size * PAUSE_PER_USER_MS);
    this.pausedUntil = Date.now() + Math.min(pause, MAX_PAUSE_MS);
    const channels = new Set(Array.from(this.onlookers, (link) => link.channel));
    await Promise.all(Array.from(channels, (channel) => channel?.pollAgain()));
    update.end();
  }

  private tidy(): void {
    if (this.users.size === 0 && this.onlookers.size === 0) this.onEmpty();
  }
}
