import { log } from '../log';
import { Source } from '../source';
import { Commits } from './commits';
import { Connection } from './connection';
import type { Pool } from './driver';
import { adviceFor, findObstacles, obstacleOf, reasonOf } from './obstacles';
import { Planner } from './planner';
import { PROBE, Snapshot } from './snapshot';
import { report, UNTRACED } from './statement';
import { loadLibrary, Stream } from './stream';
import type { Listener } from './tap';

/**
 * - `asleep`: no channel reads from it, and it has no connection;
 * - `down`: it cannot reach the database;
 * - `probe`: it knows when something was committed;
 * - `joining`: the log has begun, and one more probe must cover the time before that;
 * - `log`: it knows what was committed.
 */
type State = 'asleep' | 'down' | 'probe' | 'joining' | 'log' | 'ended';

/** The time between probes. With the log they are only for what is not in it. */
const PROBE_MS = 25;
const PROBE_BESIDE_LOG_MS = 250;
/** The least time between two probes, when commits wait to become visible. */
const HURRY_MS = 2;
const SCHEMA_CHECK_MS = 1000;
/** Connections outlast the last channel by this long, since a page that reloads is soon back. */
const LINGER_MS = 10_000;
const GIVE_WAY_MS = 60_000;
const MAX_RECONNECT_MS = 2000;
const MAX_LOG_RETRY_MS = 60_000;
/** A change under a name that no table has wakes only the polls that read everything. */
const ANY_COMMIT = 'a commit';

const backoff = (failures: number, most: number): number => Math.min(100 * 2 ** failures, most);

/** Keeps one pool's source told, in the best mode that the database allows at the time. */
export class Watch {
  private state: State = 'asleep';
  private readonly source = new Source('PostgreSQL', { onWatched: (watched) => watched && this.wake() });
  private readonly connection: Connection;
  private readonly planner: Planner;
  private readonly commits: Commits;
  private stream?: Stream;
  private snapshot?: Snapshot;
  private timer?: NodeJS.Timeout;
  private looking = false;
  private hurried = false;
  private lookedAt = -Infinity;
  private watchedAt = 0;
  private awayUntil = 0;
  private failures = 0;
  private readonly logRetry = { at: 0, failures: 0 };
  private readonly schemaCheck = { at: 0, snapshot: '' };
  private said?: string;

  constructor(
    private readonly pool: Pool,
    private readonly publication: string | undefined,
  ) {
    this.connection = new Connection(pool);
    this.planner = new Planner(new Connection(pool), this.source, publication);
    this.commits = new Commits(this.source, this.planner.tables, () => this.hurry());
    this.rest('asleep');
  }

  readonly trace: Listener = () => {
    const reading = this.state === 'ended' ? undefined : this.source.reading();
    if (!reading) return undefined;
    return async (query) => {
      // Once it is back, every channel polls and is traced again.
      const statement = query && this.failures === 0 ? await this.planner.plan(query) : UNTRACED;
      report(statement, query?.values ?? [], reading);
      reading.end();
    };
  };

  end(): void {
    clearTimeout(this.timer);
    this.rest('ended');
    this.planner.end();
  }

  /** Frees its connections for the pool, which has been refused one. Returns whether it may have had any. */
  giveWay(error: unknown): boolean {
    if (!this.isAwake || performance.now() < this.awayUntil) return false;
    this.awayUntil = performance.now() + GIVE_WAY_MS;
    this.fail(error);
    return true;
  }

  private get isAwake(): boolean {
    return this.state !== 'asleep' && this.state !== 'ended';
  }

  private wake(): void {
    if (this.state !== 'asleep') return;
    this.state = 'down';
    this.hurry();
  }

  /** Lets go of the database. What it knew of the schema goes too: the next may be another server. */
  private rest(state: 'asleep' | 'down' | 'ended'): void {
    this.state = state;
    this.source.mode = 'down';
    this.source.down();
    this.closeStream();
    this.connection.close();
    this.planner.rest();
    Object.assign(this.logRetry, { at: 0, failures: 0 });
  }

  private hurry(): void {
    if (this.hurried) return;
    this.hurried = true;
    if (!this.looking) this.lookIn(this.lookedAt + HURRY_MS - performance.now());
  }

  private lookIn(ms: number): void {
    clearTimeout(this.timer);
    if (ms > 0) this.timer = setTimeout(() => void this.look(), ms).unref();
    else void this.look();
  }

  private async look(): Promise<void> {
    [this.looking, this.hurried, this.lookedAt] = [true, false, performance.now()];
    if (this.source.watched) this.watchedAt = this.lookedAt;
    const wanted = this.source.watched || this.commits.areWaiting;
    try {
      if (this.lookedAt - this.watchedAt > LINGER_MS) this.rest('asleep');
      else if (wanted && this.lookedAt >= this.awayUntil) await this.probe();
    } catch (error) {
      if (this.isAwake) this.fail(error);
    }
    this.looking = false;
    if (this.isAwake) this.lookIn(Math.max(1, this.pause()));
  }

  private pause(): number {
    if (this.state === 'down') return backoff(this.failures, MAX_RECONNECT_MS);
    if (this.hurried) return this.lookedAt + HURRY_MS - performance.now();
    return this.state === 'log' ? PROBE_BESIDE_LOG_MS : PROBE_MS;
  }

  private async probe(): Promise<void> {
    const { state, source } = this;
    const snapshot = new Snapshot(await this.connection.ask(PROBE));
    if (!this.connection.isOpen) return;
    const moved = snapshot.text !== this.snapshot?.text;
    [this.snapshot, this.failures] = [snapshot, 0];
    this.commits.release(snapshot);

    if (state === 'down') {
      this.enter('probe');
      source.up();
    } else if (moved) {
      // The log tells of these commits only if it ran both when the probe was sent and when it was answered.
      source.changed(state === 'log' && this.state === 'log' ? ANY_COMMIT : undefined);
    }
    if (state === 'joining' && this.state === 'joining') {
      this.enter('log');
      this.say('info', 'Watching PostgreSQL from its log.');
    }
    this.checkSchema(snapshot);
    if (!this.stream && performance.now() >= this.logRetry.at) await this.openStream();
  }

  private enter(state: 'probe' | 'log'): void {
    this.state = state;
    this.source.mode = state === 'log' ? 'from the log' : 'by a probe';
  }

  private fail(error: unknown): void {
    this.rest('down');
    if (this.failures++ > 0) return;
    this.say('warn', `The watch on PostgreSQL is down, and channels poll as usual: ${reasonOf(error)}`);
  }

  private checkSchema({ text }: Snapshot): void {
    const check = this.schemaCheck;
    if (text === check.snapshot || performance.now() < check.at) return;
    check.at = Infinity;
    this.planner
      .checkSchema()
      .then(
        () => (check.snapshot = text),
        // It will be tried again. Until then any commit may have changed the schema.
        () => this.source.changed(),
      )
      .finally(() => (check.at = performance.now() + SCHEMA_CHECK_MS));
  }

  private async openStream(): Promise<void> {
    const { pool, publication } = this;
    const obstacles = await findObstacles(this.connection, publication);
    if (!this.connection.isOpen) return;
    const library = loadLibrary();
    if (!library) obstacles.push('run npm install pg-logical-replication');
    if (!library || obstacles.length > 0) return this.doWithoutLog('info', adviceFor(obstacles));

    let startedAt: number | undefined;
    this.stream = new Stream(library, {
      pool,
      publication,
      events: this.commits,
      started: () => {
        [this.state, startedAt] = ['joining', performance.now()];
        this.hurry();
      },
      lost: (error) => {
        this.closeStream();
        if (startedAt === undefined) return this.doWithoutLog('info', adviceFor([obstacleOf(error)]));
        if (performance.now() - startedAt > MAX_LOG_RETRY_MS) this.logRetry.failures = 0;
        this.enter('probe');
        this.doWithoutLog('warn', `Its log was cut off, and will be tried again: ${reasonOf(error)}`);
        // What the log had yet to tell, the probe may have seen already.
        this.source.changed();
        this.hurry();
      },
    });
  }

  private doWithoutLog(level: 'info' | 'warn', why: string): void {
    this.logRetry.at = performance.now() + backoff(this.logRetry.failures++, MAX_LOG_RETRY_MS);
    this.say(level, `Watching PostgreSQL by a probe. ${why}`);
  }

  private closeStream(): void {
    this.stream?.close();
    this.stream = undefined;
    this.commits.clear();
  }

  private say(level: 'info' | 'warn', line: string): void {
    if (line !== this.said) log(level, line);
    this.said = line;
  }
}
