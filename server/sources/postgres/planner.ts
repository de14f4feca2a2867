import { log } from '../log';
import type { Source } from '../source';
import { isRefusal, ONE_STATEMENT, type Connection } from './connection';
import { reasonOf } from './obstacles';
import { parsePlan } from './plan';
import { DESCRIBE, STAMPS, type Description } from './schema';
import type { Scope } from './scope';
import { SCHEMA, statementOf, UNTRACED, type Statement } from './statement';
import { Tables } from './tables';
import type { Query } from './tap';

/** The most characters of statements whose plans are kept. */
const MAX_KEPT = 4_000_000;
/** The most statements that wait to be planned. */
const MAX_WAITING = 2000;
/** When a statement that could not be planned is tried again: for a passing cause, and for any other. */
const RETRY_MS = 5000;
const RETRY_REFUSED_MS = 60_000;
/** The classes of errors for a deadlock, a lack of resources, a lock and a timeout. */
const PASSING = /^(40|53|55|57)/;
const NAME = 'ss_angular_plan';

/**
 * One transaction, so that a pooler keeps it on one connection. Its snapshot is older than the plan, and so are
 * the stamps that it reads. A generic plan without pruning holds for every value of the parameters.
 */
const BEGIN = `
  begin isolation level repeatable read read only;
  set local plan_cache_mode = force_generic_plan; set local enable_partition_pruning = off;
  set local constraint_exclusion = off; set local jit = off;
  set local lock_timeout = 500; set local statement_timeout = 5000`;
const ENTER = `select set_config(key, value, true) from json_each_text($1)`;
const PARAMETERS = `select to_json(parameter_types::text[])::text from pg_prepared_statements where name = '${NAME}'`;

/** Asks PostgreSQL what a statement reads, once for each text, and without running it. */
export class Planner {
  readonly tables = new Tables();
  private readonly plans = new Map<string, Promise<Statement>>();
  private readonly stamps = new Map<string, string>();
  private readonly mentioned = new Set<string>();
  private kept = 0;
  private waiting = 0;
  private last: Promise<unknown> = Promise.resolve();
  private ended = false;

  constructor(
    private readonly connection: Connection,
    private readonly source: Source,
    private readonly publication: string | undefined,
  ) {}

  /** Never rejects. */
  async plan({ text, scope }: Query): Promise<Statement> {
    const key = scope.key + text;
    const known = this.plans.get(key);
    if (known) return known;
    if (this.waiting >= MAX_WAITING) return UNTRACED;
    // A second statement in the text would not be planned, but run.
    if (/;\s*\S/.test(text) && !this.connection.canRefuseScripts) return UNTRACED;

    const plan = this.inTurn(() => this.explain(text, scope)).catch((error) => {
      const lasts = isRefusal(error) && !PASSING.test(error.code);
      if (lasts) this.mention(error);
      const retry = (): unknown => this.plans.get(key) === plan && this.forget(key);
      setTimeout(retry, lasts ? RETRY_REFUSED_MS : RETRY_MS).unref();
      return UNTRACED;
    });
    this.plans.set(key, plan);
    this.kept += key.length;
    for (const oldest of this.plans.keys()) {
      if (this.kept <= MAX_KEPT) break;
      this.forget(oldest);
    }
    return plan;
  }

  /** If the schema has changed under a plan, every channel polls, and so has its statements planned again. */
  checkSchema(): Promise<void> {
    return this.inTurn(async () => {
      if (this.stamps.size === 0) return;
      const stamps = await this.readStamps([...this.stamps.keys()].filter(Boolean));
      if (stamps.every(([name, stamp]) => this.stamps.get(name) === stamp)) return;
      this.forgetAll();
      this.source.changed();
    });
  }

  /** Forgets the schema and lets go of the database, until it is next asked. */
  rest(): void {
    this.forgetAll();
    this.connection.close();
  }

  end(): void {
    this.ended = true;
  }

  /** Once for each kind of error. */
  private mention(error: { code: string }): void {
    if (this.mentioned.has(error.code)) return;
    this.mentioned.add(error.code);
    log('info', `PostgreSQL could not explain a poll's query, so any commit wakes it: ${reasonOf(error)}`);
  }

  private forgetAll(): void {
    for (const known of [this.plans, this.stamps, this.tables]) known.clear();
    this.kept = 0;
  }

  private forget(key: string): void {
    this.plans.delete(key);
    this.kept -= key.length;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.last.then(() =>
      this.ended ? Promise.reject(new Error('The pool has ended')) : work(),
    );
    this.waiting++;
    this.last = result.catch(() => {}).then(() => this.waiting--);
    return result;
  }

  private async explain(text: string, scope: Scope): Promise<Statement> {
    const { connection } = this;
    let cleanUp = '';
    try {
      await connection.ask(`${BEGIN}; savepoint planning`);
      await connection.ask(ENTER, [JSON.stringify(scope.settings)]);
      await connection.ask(`prepare ${NAME} as ${text}`, [], ONE_STATEMENT);
      cleanUp = `deallocate ${NAME};`;
      return await this.describe(text);
    } catch (error) {
      if (!isRefusal(error)) connection.close();
      throw error;
    } finally {
      if (connection.isOpen) {
        await connection.ask(`rollback to planning; ${cleanUp} rollback`).catch(() => connection.close());
      }
    }
  }

  private async describe(text: string): Promise<Statement> {
    const { connection } = this;
    const types: string[] = JSON.parse(await connection.ask(PARAMETERS));
    const nulls = types.length > 0 ? `(${types.map(() => 'null')})` : '';
    const plan = parsePlan(await connection.ask(`explain (verbose, format json) execute ${NAME}${nulls}`));
    const description: Description = JSON.parse(
      await connection.ask(DESCRIBE, [`${text}\n${plan.text}`, this.publication]),
    );
    const stamps = await this.readStamps(description.relations.map(({ bareName }) => bareName));
    const fresh = stamps.filter(([name]) => !this.stamps.has(name));
    for (const [name, stamp] of fresh) this.stamps.set(name, stamp);

    const statement = statementOf(plan, description, types);
    // Stamps go by bare names, which a table may share with one of another schema.
    const isNew =
      fresh.length > 0 || statement.reads.some(({ relation }) => !this.tables.has(relation.table));
    this.tables.learn(statement);
    // Between the query and its plan, nothing would have told of a change to a view or a partition that is new here.
    if (isNew) {
      const names = new Set([SCHEMA, ...statement.reads.map(({ relation }) => relation.name)]);
      for (const name of names) this.source.changed(name);
    }
    return statement;
  }

  private async readStamps(names: string[]): Promise<[string, string][]> {
    return Object.entries(JSON.parse(await this.connection.ask(STAMPS, [names])));
  }
}
