import { inspect, types } from 'node:util';
import { Connection, type SqliteDatabase } from './connection';
import { ends, reshapes, UNKNOWN } from './plans';
import { SqliteWatch } from './watch';

export type { SqliteDatabase };

type Around = (call: () => unknown, args: unknown[]) => unknown;

const RUNNERS = ['run', 'get', 'all', 'iterate'];

const watched = new WeakSet<object>();

/** Changes one object, and never its class. Not every driver has every method. */
function wrap(target: object, name: PropertyKey, around: Around): void {
  const method: unknown = Reflect.get(target, name);
  if (typeof method !== 'function') return;
  function value(this: unknown, ...args: unknown[]): unknown {
    return around(() => Reflect.apply(method as () => unknown, this, args), args);
  }
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

function trace(db: SqliteDatabase, watch: SqliteWatch): void {
  function run(call: () => unknown, sql: string, parameters: unknown[], script = false): unknown {
    watch.running(() => watch.plans.of(sql, parameters, script));
    try {
      const result = call();
      if (ends(sql)) watch.ended();
      return result;
    } finally {
      if (reshapes(sql, script)) watch.reshaped();
    }
  }

  function traceStatement(statement: object, sql: string): object {
    let bound: unknown[] | undefined;
    wrap(statement, 'bind', (call, args) => ((bound = args), call()));
    for (const name of RUNNERS) wrap(statement, name, (call, args) => run(call, sql, bound ?? args));
    return statement;
  }

  wrap(db, 'prepare', (call, [sql]) => {
    try {
      return traceStatement(call() as object, `${sql}`);
    } catch (error) {
      // A poll of a table that is not there yet should run again once it is.
      watch.running(() => UNKNOWN);
      throw error;
    }
  });
  wrap(db, 'exec', (call, [sql]) => run(call, `${sql}`, [], true));
  wrap(db, 'pragma', (call, [text]) => run(call, `PRAGMA ${text}`, []));
  wrap(db, 'createTagStore', (call) => {
    const store = call() as object;
    for (const name of RUNNERS) {
      wrap(store, name, (call, [parts]) => run(call, [parts].flat().join('?'), []));
    }
    return store;
  });
  for (const name of ['close', Symbol.dispose]) {
    wrap(db, name, (call) => (watch.close(), call()));
  }
}

/** The package sqlite3 and libsql/promise have the same methods, but answer later. */
function isSynchronous(db: SqliteDatabase): boolean {
  if (typeof db?.prepare !== 'function' || typeof db.exec !== 'function' || 'parallelize' in db) return false;
  return !types.isPromise(db.prepare('SELECT 1'));
}

/**
 * Makes channels poll when the tables that they read from `db` change, and seldom otherwise. Takes a
 * connection of better-sqlite3, libsql or `node:sqlite`, and returns the same one.
 *
 * @example
 * export const db = watchSqlite(new Database('shop.db'));
 */
export function watchSqlite<Database extends SqliteDatabase>(db: Database): Database {
  if (!isSynchronous(db)) {
    const got = inspect(db, { depth: -1 });
    throw new TypeError(
      `watchSqlite takes an open database of better-sqlite3, libsql or node:sqlite, not ${got}`,
    );
  }
  if (!watched.has(db)) trace(db, new SqliteWatch(new Connection(db)));
  watched.add(db);
  return db;
}
