import type { Standing } from '../../../protocol/socket';
import { Identity } from '../../core/identity';
import type { Roster } from '../../core/roster';
import type { Visitor } from '../../core/socket/visitor';
import { applyChange, channelsOf, userOf, type Change, type SessionRecord } from './record';

// Most sessions are blank, and each socket would pay for empty lists and objects of its own.
const NONE: readonly never[] = [];
const NO_DATA = Object.freeze({});

/** A session that has sockets on this process. */
class Attendance extends Identity {
  /** As last stored, with only the data that events go by. Undefined until the store has answered. */
  known?: SessionRecord;
  since = 0;
  /** Saves on their way to the store. They count at once: an action may subscribe, and then publish. */
  pending: readonly Change[] = NONE;
}

/** All that other processes need to hear of a session. */
export function outlineOf({ data, maxAge, revision, logouts }: SessionRecord): SessionRecord {
  const { userId, channels } = data;
  const isEmpty = userId === undefined && channels === undefined;
  return {
    data: isEmpty ? NO_DATA : JSON.parse(JSON.stringify({ userId, channels })),
    maxAge,
    revision,
    logouts,
  };
}

function expected({ known, pending }: Attendance): SessionRecord | undefined {
  try {
    return known && pending.reduce((record, change) => applyChange(change, record), known);
  } catch {
    // The store will refuse that change too.
    return known;
  }
}

/** The sessions that have sockets on this process. */
export class Attendances {
  private readonly sessions = new Map<string, Attendance>();

  constructor(private readonly roster: Roster) {}

  get sessionIds(): string[] {
    return [...this.sessions.keys()];
  }

  known(id: string): SessionRecord | undefined {
    return this.sessions.get(id)?.known;
  }

  /** A store may let a blank session go while a socket still uses it. Nothing is lost, so it goes on. */
  blank(id: string): SessionRecord | undefined {
    const { known, since = 0 } = this.sessions.get(id) ?? {};
    return known?.revision === 0 && Date.now() - since < (known.maxAge ?? Infinity) ? known : undefined;
  }

  /** Counts the socket in until it closes. */
  join(visitor: Visitor, record: SessionRecord | undefined): Standing {
    const id = visitor.sessionId;
    const attendance = this.sessions.get(id) ?? new Attendance(this.roster, id);
    this.sessions.set(id, attendance);
    attendance.since = Date.now();
    if (record) this.learn(id, record);
    attendance.visitors.add(visitor);
    visitor.peer.on('close', this.part, visitor);
    return attendance.standing;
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
    this.roster.events.emit('logout', { sessionId: id, successor: userOf(record) });
    const attendance = this.sessions.get(id);
    if (!attendance) return;
    const before = attendance.known;
    attendance.known = outlineOf(record);
    this.index(attendance);
    attendance.identify(userOf(record), news ?? record.revision !== before?.revision);
  }

  /** The session was destroyed or has expired. Its sockets connect again, and so get a new one. */
  end(id: string): void {
    const attendance = this.sessions.get(id);
    this.forget(id);
    attendance?.end();
    this.roster.events.emit('logout', { sessionId: id });
  }

  private readonly part = (visitor: Visitor): void => {
    const attendance = this.sessions.get(visitor.sessionId);
    if (attendance?.visitors.delete(visitor) && attendance.visitors.size === 0)
      this.forget(visitor.sessionId);
  };

  private forget(id: string): void {
    const attendance = this.sessions.get(id);
    if (!attendance) return;
    this.sessions.delete(id);
    attendance.known = undefined;
    this.index(attendance);
  }

  private index(attendance: Attendance): void {
    const record = expected(attendance) ?? { data: {} };
    attendance.listen(userOf(record), channelsOf(record));
  }
}
