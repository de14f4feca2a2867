import { join } from 'node:path';
import Database from 'libsql';
import { Pool } from 'pg';
import { watchPostgres } from 'ss-angular/postgres';
import { watchSqlite } from 'ss-angular/sqlite';

export interface Connection {
  /** Parameters are written `$1`, `$2`. */
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
  close(): unknown;
}

function openPostgres(connectionString: string): Connection {
  const pool = watchPostgres(new Pool({ connectionString }));
  // Without a listener, losing an idle connection would end the process.
  pool.on('error', (error) => console.error(`PostgreSQL: ${error.message}`));
  return {
    query: async (sql, values) => (await pool.query(sql, values)).rows,
    close: () => pool.end(),
  };
}

function openSqlite(file: string): Connection {
  const db = watchSqlite(new Database(file));
  // Another process writes to this file too. With a write-ahead log, a poll never has to wait for it.
  db.exec('PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL');
  return {
    query: async (sql, values = []) => db.prepare(sql.replace(/\$(?=\d)/g, '?')).all(values) as never,
    close: () => db.close(),
  };
}

/** Either is watched, so a channel polls when its table changes, whichever program wrote to it. */
export function connect(): Connection {
  const { DATABASE_URL, ORDERS_DB } = process.env;
  return DATABASE_URL ? openPostgres(DATABASE_URL) : openSqlite(ORDERS_DB || join(__dirname, '../orders.db'));
}
