import { EventEmitter } from 'node:events';
import type { Logout } from '../contract';
import type { Visitor } from './socket/visitor';

/** Sockets that get the same events. */
export interface Listener {
  readonly visitors: Iterable<Visitor>;
  /** The roster's own note of where it is seated. */
  audiences: readonly string[] | undefined;
}

/** This process's sockets: by id, by user and by event channel. */
export class Roster {
  readonly visitors = new Map<string, Visitor>();
  /** Identity providers tell it of every process's logouts, whether or not those have a socket here. */
  readonly events = new EventEmitter<{ logout: [Logout] }>();
  private readonly audiences = new Map<string, Set<Listener>>();

  *of(kind: 'user' | 'channel', name: string): Iterable<Visitor> {
    for (const { visitors } of this.audiences.get(`${kind} ${name}`) ?? []) yield* visitors;
  }

  /** Puts `listener` in these audiences, and takes it out of all others. */
  seat(listener: Listener, user: string | undefined, channels: readonly string[]): void {
    for (const key of listener.audiences ?? []) {
      const audience = this.audiences.get(key);
      if (audience?.delete(listener) && audience.size === 0) this.audiences.delete(key);
    }
    const keys = channels.map((name) => `channel ${name}`);
    if (user !== undefined) keys.push(`user ${user}`);
    // Most sockets are in none, and each would pay for an empty list of its own.
    listener.audiences = keys.length > 0 ? keys : undefined;
    for (const key of keys)
      this.audiences.set(key, (this.audiences.get(key) ?? new Set<Listener>()).add(listener));
  }
}
