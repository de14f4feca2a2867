import { createHash } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { CodedError } from '../../../protocol/error';
import { MAX_DELAY_MS } from '../../../protocol/timer';
import { Budget, textBytes, type Payer } from '../../budget';
import type { RecordStore } from './record-store';

/** One arrival of a call that must run at most once. */
export interface Attempt {
  payer: Payer;
  /** The action and its arguments, which must be the same each time. */
  call: string;
  /** Who is calling. It is asked again at the end, since the call may sign in or out. */
  caller(): Promise<string>;
  /** What every arrival of this call has in common. */
  keyFor(caller: string): string;
}

/** Files the call's outcome, in place of any that it was given before. Never rejects. */
export type Keep = (outcome: string) => Promise<void>;

/** As it is stored. With neither `runs` nor `outcome`, the call has ended and its outcome was too big. */
interface CallRecord {
  call: string;
  callers: string[];
  /** For how long the call had been running, when its process last said so. */
  runs?: number;
  outcome?: string;
}

/** What this process has put in the store. */
interface Holding extends Payer {
  until: number;
  outcomeBytes: number;
}

/** What a record takes of the heap, with an outcome of up to `SHORT_OUTCOME` characters. */
const RECORD_BYTES = 640;
const SHORT_OUTCOME = 64;
const MAX_OUTCOME = 1 << 20;
const SWEEP_MS = 1000;
const FIRST_LOOK_MS = 10;
const LAST_LOOK_MS = 500;
/** How late a sign of life may be, before its process is taken for dead. */
const LATE_MS = 4000;

/** Signs of life grow rarer, since some actions never answer. */
const beatAfter = (runs: number): number => Math.max(1000, runs / 4);

/** The store never has the key itself, so it salts what may be a password. */
const digest = (...parts: string[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 22);

export const outcomeUnknown = (why: string): CodedError =>
  new CodedError('OUTCOME_UNKNOWN', `The call may or may not have run: ${why}`);

/** Remembers calls for `lifetime` milliseconds, so that one which comes again is answered and not run. */
export class Records {
  readonly lifetime: number;
  /** A record is never dropped early, since its call could then run twice. New calls are refused instead. */
  private readonly recordBytes: Budget;
  private readonly outcomeBytes: Budget;
  /** Oldest first. */
  private readonly held = new Map<string, Holding>();
  private readonly beats = new Set<NodeJS.Timeout>();
  private readonly writes = new Set<Promise<void>>();
  private sweeper?: NodeJS.Timeout;

  constructor(
    readonly store: RecordStore,
    lifetime: number,
    bytes: number,
  ) {
    // Redis takes only whole numbers.
    this.lifetime = Math.ceil(Math.min(lifetime, MAX_DELAY_MS));
    this.recordBytes = new Budget((bytes * 2) / 3);
    this.outcomeBytes = new Budget(bytes / 3);
  }

  /** Takes the right to run the call. Undefined if an earlier arrival has taken it. */
  async claim(attempt: Attempt): Promise<Keep | undefined> {
    const caller = await attempt.caller();
    const secret = attempt.keyFor(caller);
    const key = digest(secret);
    const record = { call: digest(secret, attempt.call), callers: [digest(caller)] };
    const holding = await this.add(key, { ...record, runs: 0 }, attempt.payer);
    if (!holding) return undefined;
    const stopBeating = this.beat(key, record, holding);

    const keep: Keep = async (text) => {
      stopBeating();
      const after = await attempt.caller().catch(() => caller);
      if (after !== caller) record.callers.push(digest(after));
      const outcome = this.makeRoom(key, text) ? text : undefined;
      await this.write(key, { ...record, outcome }, holding);
      const moved = attempt.keyFor(after);
      if (moved === secret) return;
      const copy = { ...record, call: digest(moved, attempt.call) };
      const second = await this.add(digest(moved), copy, holding).catch(() => {});
      if (second && this.makeRoom(digest(moved), text))
        await this.write(digest(moved), { ...copy, outcome: text }, second);
    };
    return (text) => {
      const writing = keep(text).finally(() => this.writes.delete(writing));
      this.writes.add(writing);
      return writing;
    };
  }

  /** What an earlier arrival was answered. Waits while that one runs, on any process, and `isWanted`. */
  async outcomeOf(attempt: Attempt, isWanted: () => boolean): Promise<string> {
    const caller = await attempt.caller();
    const secret = attempt.keyFor(caller);
    let runs = 0;
    // Counted in pauses, so that a process which was itself stalled does not blame another.
    let silence = 0;
    for (let ms = FIRST_LOOK_MS; isWanted(); ms = Math.min(2 * ms, LAST_LOOK_MS)) {
      // A store that cannot be reached tells nothing new.
      const record = await this.read(digest(secret)).catch((): Partial<CallRecord> => ({ runs }));
      if (!record) throw outcomeUnknown('there is no record of it');
      if (record.call && record.call !== digest(secret, attempt.call))
        throw new CodedError('KEY_REUSED', 'This key was used for another action, or other arguments');
      if (record.runs === undefined) {
        if (!record.callers?.includes(digest(caller))) throw outcomeUnknown('the login has changed');
        if (record.outcome === undefined) throw outcomeUnknown('its answer was too big to keep');
        return record.outcome;
      }
      if (record.runs !== runs) [runs, silence] = [record.runs, 0];
      if ((silence += ms) > beatAfter(runs) + LATE_MS) break;
      await pause(ms);
    }
    throw outcomeUnknown('the process that had it has gone silent');
  }

  async stop(): Promise<void> {
    await Promise.all(this.writes);
    this.beats.forEach(clearTimeout);
    clearInterval(this.sweeper);
  }

  private async read(key: string): Promise<CallRecord | undefined> {
    const text = await this.store.get(key);
    return text === undefined ? undefined : (JSON.parse(text) as CallRecord);
  }

  private async add(key: string, record: CallRecord, payer: Payer): Promise<Holding | undefined> {
    const unavailable = (cause: unknown): never => {
      const message = 'The call was not run, since Redis cannot record it. Try again';
      throw new CodedError('RECORDS_UNAVAILABLE', message, { cause });
    };
    if (!this.recordBytes.allows(payer, RECORD_BYTES)) {
      if (await this.read(key).catch(unavailable)) return undefined;
      throw new CodedError('TOO_MANY_RECORDS', 'The call was not run, since there is no room to record it');
    }
    const { sessionId, clientIp } = payer;
    const holding = { sessionId, clientIp, until: Date.now() + this.lifetime, outcomeBytes: 0 };
    let added = false;
    this.recordBytes.charge(holding, RECORD_BYTES);
    try {
      added = await this.store.add(key, JSON.stringify(record), this.lifetime).catch(unavailable);
    } finally {
      if (!added) this.recordBytes.charge(holding, -RECORD_BYTES);
    }
    if (!added) return undefined;
    // Redis may have lost the key, or let it go before the last sweep.
    this.release(key);
    this.held.set(key, holding);
    this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MS).unref();
    return holding;
  }

  /** If this fails, the call seems to others to have died, which is safe. */
  private async write(key: string, record: CallRecord, { until }: Holding): Promise<void> {
    const ms = until - Date.now();
    if (ms > 0) await this.store.set(key, JSON.stringify(record), ms).catch(() => {});
  }

  /** Shows that the call is still running, until the returned function is called. */
  private beat(key: string, record: CallRecord, holding: Holding): () => void {
    let timer: NodeJS.Timeout;
    const stop = (): void => {
      clearTimeout(timer);
      this.beats.delete(timer);
    };
    const plan = (runs: number): void => {
      const next = (): void => {
        stop();
        const now = runs + beatAfter(runs);
        void this.write(key, { ...record, runs: now }, holding);
        if (now < this.lifetime) plan(now);
      };
      this.beats.add((timer = setTimeout(next, beatAfter(runs)).unref()));
    };
    plan(0);
    return stop;
  }

  private makeRoom(key: string, outcome: string): boolean {
    if (outcome.length <= SHORT_OUTCOME) return true;
    const holding = this.held.get(key);
    const bytes = textBytes(outcome);
    if (!holding || outcome.length > MAX_OUTCOME || !this.outcomeBytes.allows(holding, bytes)) return false;
    this.outcomeBytes.charge(holding, bytes - holding.outcomeBytes);
    holding.outcomeBytes = bytes;
    return true;
  }

  private release(key: string): void {
    const holding = this.held.get(key);
    if (!holding) return;
    this.held.delete(key);
    this.recordBytes.charge(holding, -RECORD_BYTES);
    this.outcomeBytes.charge(holding, -holding.outcomeBytes);
  }

  private sweep(): void {
    for (const [key, { until }] of this.held) {
      if (until > Date.now()) return;
      this.release(key);
      this.store.forget(key);
    }
    clearInterval(this.sweeper);
    this.sweeper = undefined;
  }
}
