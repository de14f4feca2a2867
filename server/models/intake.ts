import type { Json } from '../../protocol/json';
import { given, type Job } from '../patch/job';
import type { Abort } from './abort';
import type { Backlog } from './backlog';
import { Escrow, type Ending } from './escrow';
import type { History } from './history';
import { LIVE, sameOutcome, type Outcome } from './outcome';

/** A channel, as its intake sees it. */
export interface Recipient {
  readonly history: History;
  readonly backlog: Backlog;
  readonly outcome: Outcome;
  current: boolean;
  /** Logs an error, and gives what links are to be told of it. */
  report(error: unknown): Outcome;
  announce(outcome: Outcome): void;
}

function hashOf(result: unknown): unknown {
  const hash: unknown = (result as { hash?: unknown } | null | undefined)?.hash;
  // An object may have changed in place, so its identity proves nothing.
  return typeof hash === 'object' ? undefined : hash;
}

/** A result with the hash that its poll was told may hold nothing else, so it must never become the value. */
function repeats(ending: Ending, lastHash: unknown): boolean {
  return lastHash !== undefined && 'result' in ending && hashOf(ending.result) === lastHash;
}

/** Decides which results of a channel's polls count, records those in its history, and has them announced. */
export class Intake {
  /** A result with the same one is not even read. */
  lastHash: unknown;
  /** Results of polls from an earlier generation are dropped. */
  private generation = 0;
  private escrow?: Escrow;
  /** How many new results it has been given. */
  private results = 0;
  /** How many endings of polls are in the backlog. */
  private queued = 0;
  /** Polls whose results gave way to a later one. They are over only once that has been announced. */
  private overtaken?: ((worked: boolean) => void)[];

  constructor(private readonly channel: Recipient) {}

  /** Gives the way to end a poll that begins now, which a classic model may use again and again. */
  expect(abort: Abort, done: (worked: boolean) => void): (ending: Ending, deferred?: boolean) => void {
    const { generation, channel, lastHash } = this;
    let over = false;
    return (ending, deferred) => {
      const isCurrent = generation === this.generation;
      if (isCurrent) this.escrow = undefined;
      const mayWait = !isCurrent && !over && !repeats(ending, lastHash);
      const counted = !abort.aborted && (isCurrent ? ending : mayWait && this.escrow?.exchange(ending));
      over = true;
      if (!counted) return done(true);
      const taking = this.take(counted);
      if (!isCurrent) this.lastHash = undefined;
      this.queued++;
      channel.backlog.run(taking, (outcome) => this.conclude(outcome, done), deferred);
    };
  }

  /** Takes the outcome of another process's poll, and its value if that is new. False if it cannot. */
  adopt(outcome: Outcome, value: Json | undefined): Promise<boolean> {
    const { channel } = this;
    this.lastHash = undefined;
    return new Promise((resolve) =>
      channel.backlog.run(value === undefined ? given(LIVE) : this.take({ result: value }), (own) => {
        const theirs = [LIVE, channel.outcome].find((known) => sameOutcome(known, outcome)) ?? outcome;
        // Otherwise this process polls for itself, which needs less memory and may well work.
        if (own === LIVE) channel.announce(theirs);
        resolve(!own || own === LIVE);
      }),
    );
  }

  /** Takes nothing more from the polls begun so far. The hash goes too: another user's result may have the same. */
  disown(): void {
    this.generation++;
    this.lastHash = this.escrow = undefined;
  }

  /** As `disown`, but what those polls give may still count, by way of the escrow. */
  doubt(): void {
    const escrow = this.escrow ?? new Escrow();
    this.disown();
    this.escrow = escrow;
  }

  private conclude(outcome: Outcome | undefined, done: (worked: boolean) => void): void {
    if (--this.queued > 0 && !outcome) return void (this.overtaken ??= []).push(done);
    const { channel, overtaken = [] } = this;
    this.overtaken = undefined;
    if (outcome) channel.announce(outcome);
    for (const each of [...overtaken, done]) each(!outcome || channel.outcome === LIVE);
  }

  /** Reads a result at once, since its model may go on to change it. The job gives nothing if it is overtaken. */
  private take(ending: Ending): Job<Outcome | undefined> {
    const { channel } = this;
    if ('error' in ending) return given(channel.report(ending.error));
    try {
      const hash = hashOf(ending.result);
      const isNew = hash === undefined || hash !== this.lastHash;
      // A lookup that finds no row gives undefined, which JSON can only say as null.
      const recording = isNew ? channel.history.record(ending.result ?? null) : given(undefined);
      this.lastHash = hash;
      return this.keep(recording, isNew ? ++this.results : this.results);
    } catch (error) {
      return given(channel.report(error));
    }
  }

  private *keep(recording: Job, result: number): Job<Outcome | undefined> {
    // A classic model may give big results faster than they can be recorded.
    if (result !== this.results) return undefined;
    try {
      yield* recording;
      this.channel.current = true;
      return LIVE;
    } catch (error) {
      // Its hash must not vouch for the value that is held, nor must a result with that hash that is waiting.
      if (result === this.results) this.results++;
      this.lastHash = undefined;
      return this.channel.report(error);
    }
  }
}
