import { CodedError } from '../../../protocol/error';
import { within } from '../../core/deadline';
import type { Bus } from '../../core/publish/bus';
import { outlineOf, type Attendances } from './attendances';
import type { Backend } from './backend';
import { applyChange, blankRecord, fromStored, toStored, type Change, type SessionRecord } from './record';

/** Under the models' `timeout`, so that a link is told the real cause. */
const STORE_TIMEOUT_MS = 3000;

interface News {
  id: string;
  /** Absent when the session has ended. */
  record?: SessionRecord;
  quiet?: boolean;
}

/** Reads and writes sessions in order, and tells every process of each write. */
export class Ledger {
  backend?: Backend;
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
    const stored = await this.ask((backend) => backend.read(id));
    return stored ? fromStored(stored) : this.attendances.blank(id);
  }

  /** `quiet`: links need not be checked again, unless the user has changed. */
  async save(id: string, change: Change, quiet = false): Promise<void> {
    const done = this.attendances.expect(id, change);
    let over = false;
    await this.write(id, async (backend) => {
      let record!: SessionRecord;
      await backend.update(id, (stored) => {
        // A store that hung has answered after all, but the caller has been told that this save failed.
        if (over) throw new Error('The save is too late');
        const current = stored ? fromStored(stored) : this.attendances.blank(id);
        if (change.base && !current)
          throw new CodedError('SESSION_ENDED', 'The session has ended. Try again');
        return toStored((record = applyChange(change, current ?? blankRecord(change.mine.maxAge))));
      });
      if (change.base || record.revision > 0) this.announce({ id, record: outlineOf(record), quiet });
    }).finally(() => {
      over = true;
      done();
    });
  }

  destroy(id: string): Promise<void> {
    return this.write(id, async (backend) => {
      await backend.remove(id);
      this.announce({ id });
    });
  }

  touch(id: string): Promise<void> {
    return this.write(id, async (backend) => {
      const stored = await backend.read(id);
      if (stored) await backend.touch(id, toStored(fromStored(stored)));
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

  private announce(news: News): void {
    this.hear(news);
    this.bus.send('session', news);
  }

  private hear({ id, record, quiet }: News): void {
    if (record) this.attendances.learn(id, record, !quiet);
    else this.attendances.end(id);
  }
}
