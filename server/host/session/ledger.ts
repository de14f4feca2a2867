import { LRUCache } from 'lru-cache';
import { CodedError } from '../../../protocol/error';
import { within } from '../../core/deadline';
import type { Bus } from '../../core/publish/bus';
import { outlineOf, type Attendances } from './attendances';
import { MAX_BLANK, type Backend } from './backend';
import { paced, SharedReads } from './copies';
import { MAX_BYTES } from './options';
import {
  applyChange,
  blankRecord,
  channelsOf,
  fromStored,
  toStored,
  userOf,
  type Change,
  type SessionRecord,
} from './record';
import { Room, weightOf } from './weight';

/** Under the models' `timeout`, so that a link is told the real cause. */
const STORE_TIMEOUT_MS = 3000;

const MAX_SEALS = 3;
const ENDS_REMEMBERED = 1000;
/** How long a browser may go on sending a cookie that a login has replaced. */
const HANDOVER_MS = 3000;

/** What a waiting save costs beside its data, and an event channel beside its name. */
const SAVE_BYTES = 4096;
const CHANNEL_BYTES = 256;

function sizeOf(record: SessionRecord): number {
  return Buffer.byteLength(JSON.stringify(record.data)) + channelsOf(record).length * CHANNEL_BYTES;
}

/** Whether it is a plain logout, which no limit may stand in the way of. */
function signsOut({ base, mine }: Change): boolean {
  return base !== undefined && userOf(base) !== undefined && userOf(mine) === undefined;
}

interface News {
  id: string;
  /** Absent when the session has ended. */
  record?: SessionRecord;
  quiet?: boolean;
  /** It has ended because a login has given it another id. */
  replaced?: boolean;
}

/** Reads and writes sessions in order, and tells every process of each write. */
export class Ledger {
  backend?: Backend;
  maxBytes = MAX_BYTES;
  /** Set where the store holds the secret and may evict it. Each session then vouches for its own cookie. */
  sealFor?: (id: string) => string;
  /** As `read`, for a request that will have a copy of its own. */
  readonly load = paced((id) => this.read(id));
  private readonly reads = new SharedReads(async (id) => {
    const stored = await this.ask((backend) => backend.read(id));
    return stored && fromStored(stored);
  });
  private readonly waitingSaves = new Room();
  private readonly blanks = new Set<string>();
  /** With the time at which each was replaced, or 0. */
  private readonly ended = new LRUCache<string, number>({ max: ENDS_REMEMBERED });
  /** The last write of each session that has one under way. None of these rejects. */
  private readonly writes = new Map<string, Promise<unknown>>();

  constructor(
    private readonly attendances: Attendances,
    private readonly bus: Bus,
  ) {
    bus.on('session', (news) => this.hear(news as News));
  }

  /** Waits for this process's writes, since many actions answer without waiting for their save. */
  async read(id: string): Promise<SessionRecord | undefined> {
    await this.writes.get(id);
    return (await this.reads.read(id)) ?? this.attendances.blank(id);
  }

  /** Whether it was destroyed a short while ago, on any process. */
  hasEnded(id: string): boolean {
    return this.ended.has(id);
  }

  /** Whether its browser is being given a new cookie just now, which no other answer may overwrite. */
  isHandingOver(id: string): boolean {
    return Date.now() - (this.ended.peek(id) ?? 0) < HANDOVER_MS;
  }

  /** `quiet`: links need not be checked again, unless the user has changed. A new id starts as a copy of `from`. */
  async save(id: string, change: Change, quiet = false, from?: string): Promise<void> {
    const leave = this.waitingSaves.take(
      id,
      SAVE_BYTES + 2 * weightOf(change.mine),
      signsOut(change) ? 2 : 1,
    );
    if (!leave) throw new CodedError('SESSION_UNAVAILABLE', 'Too many saves are waiting. Try again');
    const done = this.attendances.expect(id, change);
    let over = false;
    await this.write(id, async (backend) => {
      let record!: SessionRecord;
      const inherited = from === undefined ? undefined : await this.read(from);
      await backend.update(id, (stored) => {
        // A store that hung has answered after all, but the caller has been told that this save failed.
        if (over) throw new Error('The save is too late');
        const current = stored ? fromStored(stored) : (inherited ?? this.attendances.blank(id));
        if (change.base && !current)
          throw new CodedError('SESSION_ENDED', 'The session has ended. Try again');
        record = applyChange(change, current ?? blankRecord(change.mine.maxAge));
        this.checkSize(record, current);
        return toStored({ ...record, seals: this.sealed(id, current?.seals) });
      });
      if (change.base || record.revision > 0) this.announce({ id, record: outlineOf(record), quiet });
      if (record.revision === 0 && backend.removeIfBlank) this.keepBlank(id);
    }).finally(() => {
      over = true;
      done();
      leave();
    });
  }

  destroy(id: string, why?: 'replaced'): Promise<void> {
    return this.write(id, async (backend) => {
      await backend.remove(id);
      this.announce(why ? { id, replaced: true } : { id });
    });
  }

  touch(id: string): Promise<void> {
    return this.write(id, async (backend) => {
      const stored = await backend.read(id);
      if (!stored) return;
      const { seals } = fromStored(stored);
      await backend.touch(id, stored);
      if (this.sealed(id, seals) === seals) return;
      await backend.update(id, (now) => {
        if (!now) throw new CodedError('SESSION_ENDED', 'The session has ended');
        return toStored({ ...fromStored(now), seals: this.sealed(id, now._ss?.seals) });
      });
    });
  }

  /** Brings `attendances` in line with the store: a session may have expired, or its news may have been lost. */
  async review(id: string): Promise<SessionRecord | undefined> {
    const known = this.attendances.known(id);
    const record = await this.read(id);
    // News that came during the read is at least as new as the read.
    if (this.attendances.known(id) !== known) return record;
    if (record) this.attendances.correct(id, record);
    else this.attendances.end(id);
    return record;
  }

  async settled(): Promise<void> {
    await Promise.all(this.writes.values());
  }

  async ask<T>(question: (backend: Backend) => Promise<T>): Promise<T> {
    try {
      if (!this.backend) throw new Error('ss.start() has not been called');
      return await within(STORE_TIMEOUT_MS, question(this.backend), () => {
        throw new Error(`It gave no answer in ${STORE_TIMEOUT_MS} ms`);
      });
    } catch (cause) {
      if (cause instanceof CodedError) throw cause;
      throw new CodedError('SESSION_UNAVAILABLE', 'The session store cannot be reached. Try again', {
        cause,
      });
    }
  }

  private write(id: string, work: (backend: Backend) => Promise<void>): Promise<void> {
    const before = this.writes.get(id);
    // The wait for earlier writes counts against the time limit, or a dead store would fail them one by one.
    const written = this.ask(async (backend) => {
      await before;
      await work(backend);
    });
    const forget = (): unknown => this.writes.get(id) === last && this.writes.delete(id);
    const last: Promise<unknown> = written.then(forget, forget);
    this.writes.set(id, last);
    return written;
  }

  /** A session that is already too large still opens, and may still shrink. */
  private checkSize(record: SessionRecord, before?: SessionRecord): void {
    const size = sizeOf(record);
    if (size <= this.maxBytes || (before && size <= sizeOf(before))) return;
    const cause = new Error(
      `It would have ${size} bytes, and ss.session.options.maxBytes is ${this.maxBytes}`,
    );
    throw new CodedError('SESSION_TOO_LARGE', 'The session cannot hold that much', { cause });
  }

  private sealed(id: string, seals?: string[]): string[] | undefined {
    const seal = this.sealFor?.(id);
    return !seal || seals?.includes(seal) ? seals : [seal, ...(seals ?? [])].slice(0, MAX_SEALS);
  }

  /** A flood of blank sessions would fill the store, which would then evict logins or refuse them. */
  private keepBlank(id: string): void {
    if (this.blanks.add(id).size <= MAX_BLANK) return;
    const [oldest] = this.blanks;
    this.blanks.delete(oldest);
    this.write(oldest, (backend) => backend.removeIfBlank!(oldest)).catch(() => {});
  }

  private announce(news: News): void {
    this.hear(news);
    this.bus.send('session', news);
  }

  private hear({ id, record, quiet, replaced }: News): void {
    if (record) this.attendances.learn(id, record, !quiet);
    else {
      this.ended.set(id, replaced ? Date.now() : 0);
      this.attendances.end(id);
    }
  }
}
