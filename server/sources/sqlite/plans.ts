import { quoteName, type Connection } from './connection';

/** A table's name. Undefined stands for any table. */
export type Table = string | undefined;

/** What a statement may do. */
export interface Plan {
  reads: ReadonlySet<Table>;
  writes: ReadonlySet<Table>;
}

const NONE = new Set<Table>();
const ANY = new Set<Table>([undefined]);
const IDLE: Plan = { reads: NONE, writes: NONE };
export const UNKNOWN: Plan = { reads: ANY, writes: ANY };

/** What a statement without tables reads: its views can still be replaced. */
const SCHEMA = 'the schema';

const MAX_PLANS = 1000;

const LEADING_COMMENTS = /^(?:\s+|--.*|\/\*[^]*?\*\/)*/;
const SEVERAL = /;\s*\S/;
/** Only these are explained: some pragmas take effect even so. */
const EXPLAINABLE = /^(select|with|values|insert|replace|update|delete)\b/i;
const TRANSACTION = /^(begin|commit|end|rollback|savepoint|release)\b/i;
const ENDING = /(^|;)\s*(commit|rollback)\b(?![^;]*\bto\b)/i;
const RESHAPING = /\b(create|alter|drop|attach|detach|vacuum|reindex|pragma\b[^;=]{0,200}=)/i;

const bare = (sql: string): string => sql.replace(LEADING_COMMENTS, '');

/** Whether it may change what other statements mean. A `script` may hold several. */
export function reshapes(sql: string, script: boolean): boolean {
  return ((script && SEVERAL.test(sql)) || !EXPLAINABLE.test(bare(sql))) && RESHAPING.test(sql);
}

/** Whether it ends a transaction, and not only goes back to a savepoint. */
export const ends = (sql: string): boolean => ENDING.test(sql);

/**
 * Learns a statement's tables from the program that SQLite compiles it to. That names what lies behind a view,
 * and holds the triggers and the actions of foreign keys.
 */
export class Plans {
  private readonly bySql = new Map<string, Plan>();
  /** By the number of the schema and the root page, of a table or of one of its indexes. */
  private tables?: Map<string, string>;

  constructor(private readonly connection: Connection) {}

  of(sql: string, parameters: unknown[], script: boolean): Plan {
    if (script && SEVERAL.test(sql)) return UNKNOWN;
    let plan = this.bySql.get(sql);
    if (plan) return plan;
    if (TRANSACTION.test(bare(sql))) return IDLE;
    if (!EXPLAINABLE.test(bare(sql))) return UNKNOWN;
    try {
      plan = this.explain(sql, parameters);
    } catch {
      // If the statement is at fault, the app is about to hear so from running it.
      return UNKNOWN;
    }
    if (this.bySql.size >= MAX_PLANS) this.bySql.clear();
    this.bySql.set(sql, plan);
    return plan;
  }

  forget(): void {
    this.bySql.clear();
    this.tables = undefined;
  }

  private explain(sql: string, parameters: unknown[]): Plan {
    // First, since it makes the connection take in another program's change of schema, and EXPLAIN does not.
    const tables = (this.tables ??= this.listTables());
    const reads = new Set<Table>();
    const writes = new Set<Table>();
    for (const { opcode, p1, p2, p3 } of this.connection.explain(sql, parameters)) {
      if (opcode === 'OpenRead' || opcode === 'ReopenIdx') reads.add(tables.get(`${p3}/${p2}`));
      else if (opcode === 'OpenWrite') writes.add(tables.get(`${p3}/${p2}`));
      else if (opcode === 'Clear') writes.add(tables.get(`${p2}/${p1}`));
      // A virtual table runs statements of its own.
      else if (opcode === 'VOpen') reads.add(undefined);
      else if (opcode === 'VUpdate') writes.add(undefined);
    }
    if (reads.size === 0 && writes.size === 0) reads.add(SCHEMA);
    return { reads, writes };
  }

  private listTables(): Map<string, string> {
    const tables = new Map<string, string>();
    for (const [number, schema] of this.connection.schemas()) {
      const list = `SELECT rootpage, tbl_name FROM ${quoteName(schema)}.sqlite_master`;
      for (const { rootpage, tbl_name } of this.connection.prepare(list).all()) {
        tables.set(`${number}/${rootpage}`, schema === 'main' ? `${tbl_name}` : `${schema}.${tbl_name}`);
      }
    }
    return tables;
  }
}
