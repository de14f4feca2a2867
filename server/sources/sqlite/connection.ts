/** What better-sqlite3, libsql and `node:sqlite` have in common. */
export interface SqliteDatabase {
  prepare(sql: string): object;
  exec(sql: string): unknown;
  close(): unknown;
}

export type Row = Record<string, unknown>;

interface Statement {
  all(...parameters: unknown[]): Row[];
  get(...parameters: unknown[]): unknown;
  setReturnArrays?(asArrays: boolean): void;
}

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The app's connection, for the watch's own statements, which are not traced. */
export class Connection {
  private readonly compile: (sql: string) => Statement;
  private readonly exec: SqliteDatabase['exec'];

  constructor(private readonly db: SqliteDatabase) {
    this.compile = db.prepare.bind(db) as Connection['compile'];
    this.exec = db.exec.bind(db);
  }

  get inTransaction(): boolean {
    const { inTransaction, isTransaction } = this.db as { inTransaction?: boolean; isTransaction?: boolean };
    return inTransaction ?? isTransaction ?? false;
  }

  prepare(sql: string): Statement {
    const statement = this.compile(sql);
    // An app may have told `node:sqlite` to give all rows as arrays.
    statement.setReturnArrays?.(false);
    return statement;
  }

  /** `main`, `temp` and those attached, by the numbers that programs know them by. */
  schemas(): Map<number, string> {
    const rows = this.prepare('PRAGMA database_list').all();
    return new Map(rows.map(({ seq, name }) => [Number(seq), `${name}`]));
  }

  /** The instructions that a statement compiles to. */
  explain(sql: string, parameters: unknown[]): Row[] {
    const statement = this.prepare(`EXPLAIN ${sql}`);
    const program = statement.all(...parameters);
    // libsql resets a statement only in `get`. Left active, this one would make later reads keep their locks.
    statement.get(...parameters);
    return program;
  }

  pragma(name: string): unknown {
    return Object.values(this.prepare(`PRAGMA ${name}`).all()[0])[0];
  }

  /** Makes `read` fail on another program's lock. To wait for it would hold up the whole process. */
  withoutWaiting<T>(read: () => T): T {
    const timeout = Number(this.pragma('busy_timeout'));
    this.exec('PRAGMA busy_timeout = 0');
    try {
      return read();
    } finally {
      this.exec(`PRAGMA busy_timeout = ${timeout}`);
    }
  }
}
