import type { Logout } from '../../contract';
import type { Entry } from './room';

interface Absence {
  entry: Entry;
  end(): void;
}

const keysOf = ({ user, sessionId }: Entry): string[] => [`user ${user}`, `session ${sessionId}`];

/** Entries whose links have gone. They stay a little longer, since the user may be on the way back. */
export class Absences {
  private readonly byLogin = new Map<string, Set<Absence>>();

  /** Calls `remove` after `ms`, or at the user's logout. */
  add(entry: Entry, ms: number, remove: () => void): void {
    const end = (): void => {
      clearTimeout(timer);
      for (const key of keysOf(entry)) {
        const absences = this.byLogin.get(key);
        if (absences?.delete(absence) && absences.size === 0) this.byLogin.delete(key);
      }
      remove();
    };
    const absence = { entry, end };
    const timer = setTimeout(end, ms);
    for (const key of keysOf(entry)) this.byLogin.set(key, (this.byLogin.get(key) ?? new Set()).add(absence));
  }

  /** These have no socket to hear of it. */
  logOut(logout: Logout): void {
    const [key, successor] =
      'user' in logout ? [`user ${logout.user}`] : [`session ${logout.sessionId}`, logout.successor];
    for (const { entry, end } of this.byLogin.get(key) ?? []) if (entry.user !== successor) end();
  }

  endAll(): void {
    for (const absences of this.byLogin.values()) for (const { end } of absences) end();
  }
}
