import { log } from '../log';
import { Source } from '../source';
import type { Connection } from './connection';
import { Plans, type Plan, type Table } from './plans';
import { Probe, type Stamp } from './probe';

const PROBE_MS = 25;
/** A lock that is soon released is no outage. */
const FAILURES_UNTIL_DOWN = 1000 / PROBE_MS;

/** Tells a source what one connection's polls read, and what it and other programs commit. */
export class SqliteWatch {
  readonly plans: Plans;
  private readonly source = new Source('SQLite', {
    mode: `own writes by table, others' by a probe every ${PROBE_MS} ms`,
    onWatched: (watched) => (watched ? this.start() : this.stop()),
  });
  private probe?: Probe;
  private stamp?: Stamp;
  /** The tables that may have been written since the last stamp. */
  private readonly written = new Set<Table>();
  /** Whether something may have changed that moves no counter. */
  private inDoubt = false;
  /** Whether a transaction has ended since the last check. */
  private hasEnded = false;
  private timer?: NodeJS.Timeout;
  private isDue = false;
  private failures = 0;
  private closed = false;

  constructor(private readonly connection: Connection) {
    this.plans = new Plans(connection);
  }

  /** A statement is about to run. It is explained only if some channel cares. */
  running(planOf: () => Plan): void {
    if (this.closed) return;
    const reading = this.source.reading();
    if (!this.source.watched) return;
    const { reads, writes } = planOf();
    for (const table of reads) reading?.read(table);
    reading?.end();
    for (const table of writes) this.written.add(table);
    if (this.written.size > 0 || this.inDoubt) this.checkSoon();
  }

  /** This connection has run a statement that may have changed the schema. */
  reshaped(): void {
    this.plans.forget();
    this.probe = undefined;
    this.inDoubt = true;
  }

  /** This connection has ended a transaction. */
  ended(): void {
    this.hasEnded = true;
    this.checkSoon();
  }

  close(): void {
    this.closed = true;
    this.stop();
    this.source.down();
  }

  /** Runs before the first poll's query, so no write can fall between that and the first stamp. */
  private start(): void {
    this.checkLater();
    // That poll may see writes of an open transaction, which a rollback would then take back.
    this.inDoubt = this.connection.inTransaction;
    this.written.clear();
    if (!this.restamp()) this.inDoubt = true;
  }

  private stop(): void {
    clearTimeout(this.timer);
  }

  private checkLater(): void {
    this.timer = setTimeout(() => {
      this.checkLater();
      this.check();
    }, PROBE_MS).unref();
  }

  private checkSoon(): void {
    if (this.isDue) return;
    this.isDue = true;
    queueMicrotask(() => {
      this.isDue = false;
      this.check();
    });
  }

  /** A transaction's writes are told when it ends, however it does: a poll on this connection may have seen them. */
  private check(): void {
    const { hasEnded } = this;
    this.hasEnded = false;
    if (this.closed || !this.source.watched) return;
    // An app that batches its writes may always be in the next one, where a stamp would fix what it can read.
    if (this.connection.inTransaction) return void (hasEnded && this.source.changed());
    const last = this.stamp;
    const stamp = this.restamp();
    if (!stamp) return;
    if (this.inDoubt) this.plans.forget();
    if (this.inDoubt || stamp.others !== last?.others) this.source.changed();
    if (stamp.own !== last?.own) {
      // With none known, the write was by a statement from before the watch.
      for (const table of this.written.size > 0 ? this.written : [undefined]) this.source.changed(table);
    }
    this.written.clear();
    this.inDoubt = false;
  }

  private restamp(): Stamp | undefined {
    try {
      this.probe ??= this.connection.withoutWaiting(() => new Probe(this.connection));
      const stamp = this.probe.stamp(this.stamp);
      if (stamp.schema !== this.stamp?.schema) this.plans.forget();
      this.failures = 0;
      this.source.up();
      return (this.stamp = stamp);
    } catch (error) {
      if (++this.failures !== FAILURES_UNTIL_DOWN) return undefined;
      log('warn', `SQLite cannot be watched for now, so its channels poll at their usual interval: ${error}`);
      this.source.down();
      return undefined;
    }
  }
}
