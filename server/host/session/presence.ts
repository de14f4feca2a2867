import type { Visitor } from '../../core/socket/visitor';
import { applyChange, channelsOf, userOf, type Change, type SessionRecord } from './record';

/** A session that has sockets on this process. */
interface Attendance {
  visitors: Set<Visitor>;
  /** As last stored, with only the data that events go by. Undefined until the store has answered. */
  known?: SessionRecord;
  since: number;
  /** Saves on their way to the store. They count at once: an action may subscribe, and then publish. */
  pending: readonly Change[];
  /** Its keys in `audiences`. */
  keys: readonly string[];
}

// Most sessions are blank, and each socket would pay for empty lists and objects of its own.
const NONE: readonly never[] = [];
const NO_DATA = Object.freeze({});

/** All that other processes need to hear of a session. */
export function outlineOf(record: SessionRecord): SessionRecord {
  const { userId, channels } = record.data;
  if (userId === undefined && channels === undefined) return { ...record, data: NO_DATA };
  return { ...record, data: JSON.parse(JSON.stringify({ userId, channels })) };
}

function expected({ known, pending }: Attendance): SessionRecord | undefined {
  try {
    return known && pending.reduce((record, change) => applyChange(change, record), known);
  } catch {
    // The store will refuse that change too.
    return known;
  }
}

/** This process's sockets, by id, session, user and event channel. */
export class Presence {
  readonly visitors = new Map<string, Visitor>();
  private readonly sessions = new Map<string, Attendance>();
  private readonly audiences = new Map<string, Set<Attendance>>();

  get sessionIds(): string[] {
    return [...this.sessions.keys()];
  }

  *of(kind: 'user' | 'channel', name: string): Iterable<Visitor> {
    for (const { visitors } of this.audiences.get(`${kind} ${name}`) ?? []) yield* visitors;
  }

  known(id: string): SessionRecord | undefined {
    return this.sessions.get(id)?.known;
  }

  /** A store may let a blank session go while a socket still uses it. Nothing is lost, so it goes on. */
  blank(id: string): SessionRecord | undefined {
    const { known, since = 0 } = this.sessions.get(id) ?? {};
    return known?.revision === 0 && Date.now() - since < (known.maxAge ?? Infinity) ? known : undefined;
  }

  join(visitor: Visitor, record: SessionRecord | undefined): void {
    const id = visitor.sessionId;
    const attendance = this.sessions.get(id) ?? { visitors: new Set(), since: 0, pending: NONE, keys: NONE };
    this.sessions.set(id, attendance);
    attendance.since = Date.now();
    if (record) this.learn(id, record);
    attendance.visitors.add(visitor);
    this.visitors.set(visitor.id, visitor);
  }

  part(visitor: Visitor): void {
    this.visitors.delete(visitor.id);
    const attendance = this.sessions.get(visitor.sessionId);
    if (attendance?.visitors.delete(visitor) && attendance.visitors.size === 0)
      this.forget(visitor.sessionId);
  }

  /** Counts `change` as made, until the returned function is called. */
  expect(id: string, change: Change): () => void {
    const attendance = this.sessions.get(id);
    if (!attendance) return () => {};
    attendance.pending = [...attendance.pending, change];
    this.index(attendance);
    return () => {
      attendance.pending = attendance.pending.filter((other) => other !== change);
      this.index(attendance);
    };
  }

  /** Takes news of a save, unless newer news has overtaken it. `news` is whether its sockets should hear. */
  learn(id: string, record: SessionRecord, news?: boolean): void {
    if (record.revision >= (this.known(id)?.revision ?? 0)) this.correct(id, record, news);
  }

  correct(id: string, record: SessionRecord, news?: boolean): void {
    const attendance = this.sessions.get(id);
    if (!attendance) return;
    const before = attendance.known;
    attendance.known = outlineOf(record);
    this.index(attendance);
    const userChanged = !before || userOf(before) !== userOf(record);
    if (!userChanged && !(news ?? record.revision !== before.revision)) return;
    // A socket that came while the store was down may have brought data from any earlier login.
    const loginEnded = userChanged && (!before || userOf(before) !== undefined);
    for (const visitor of attendance.visitors) {
      visitor.sessionChanged(loginEnded);
      if (userChanged) visitor.tellLogin(userOf(record));
    }
  }

  /** The session was destroyed or has expired. Its sockets connect again, and so get a new one. */
  end(id: string): void {
    const visitors = this.sessions.get(id)?.visitors ?? [];
    this.forget(id);
    for (const visitor of visitors) visitor.sessionEnded();
  }

  private forget(id: string): void {
    const attendance = this.sessions.get(id);
    if (!attendance) return;
    this.sessions.delete(id);
    attendance.known = undefined;
    this.index(attendance);
  }

  private index(attendance: Attendance): void {
    for (const key of attendance.keys) {
      const audience = this.audiences.get(key);
      if (audience?.delete(attendance) && audience.size === 0) this.audiences.delete(key);
    }
    const record = expected(attendance) ?? { data: {} };
    const keys = channelsOf(record).map((name) => `channel ${name}`);
    if (userOf(record) !== undefined) keys.push(`user ${userOf(record)}`);
    attendance.keys = keys.length > 0 ? keys : NONE;
    for (const key of attendance.keys) {
      this.audiences.set(key, (this.audiences.get(key) ?? new Set<Attendance>()).add(attendance));
    }
  }
}
