import { execFileSync } from 'node:child_process';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, sqliteTable } from 'drizzle-orm/sqlite-core';
import fc from 'fast-check';
import knex from 'knex';
import { Kysely, SqliteDialect } from 'kysely';
import AsyncLibsql from 'libsql/promise';
import { watchSqlite } from '../../dist/server/sources/sqlite/index.js';
import { lendLog } from '../../dist/server/sources/log.js';
import { pass, useClock } from '../support/clock.mjs';
import { rig, valueOf } from '../server/models/rig.mjs';
import { startApp } from '../support/app.mjs';
import { until } from '../support/until.mjs';
import { DRIVERS, newFile, SHOP } from './sqlite-drivers.mjs';

const tablesOf = (channel) =>
  [...channel.watch.reads.values()].flatMap((reads) => [...reads.values()].map(({ name }) => name)).sort();

for (const [driver, Database] of Object.entries(DRIVERS)) {
  if (!Database) {
    it(`A watch on ${driver} works`, () => pending(`Node ${process.versions.node} has no ${driver}`));
    continue;
  }

  describe(`A watch on ${driver}`, () => {
    let file, db, other, polled, opened;

    function open(journal = 'WAL') {
      file = newFile();
      db = watchSqlite(new Database(file));
      db.exec(`PRAGMA journal_mode = ${journal}; ${SHOP}`);
      other = new Database(file);
      other.exec('PRAGMA synchronous = OFF');
      opened.push(db, other);
    }

    /** Channels that only a change can make poll. Each query is a statement, or a function. */
    async function follow(...queries) {
      const poll = (query) => (polled.push(query), query.call ? query() : db.prepare(query).all());
      const parts = rig({ pollFreq: Infinity, poll });
      const channels = queries.map((query) => parts.open(query));
      await pass(1100);
      polled = [];
      return channels;
    }

    useClock();
    beforeEach(() => {
      [polled, opened] = [[], []];
      open();
    });
    afterEach(() => {
      for (const each of opened) if (each.isOpen ?? each.open) each.close();
    });

    it('learns the tables behind views, joins, indexes and attached files', async () => {
      db.exec(`ATTACH '${newFile()}' AS old; CREATE TABLE old.orders (id)`);
      const channels = await follow(
        'SELECT * FROM sales',
        '/* Only the index */ SELECT count(*) FROM orders WHERE customer = 1',
        'WITH t AS (SELECT * FROM tags) SELECT * FROM t, old.orders',
      );
      expect(channels.map(tablesOf)).toEqual([['customers', 'orders'], ['orders'], ['old.orders', 'tags']]);
    });

    const [ORDERS, AUDIT, TAGS] = ['orders', 'audit', 'tags'].map((table) => `SELECT * FROM ${table}`);
    for (const [write, ...woken] of [
      ['INSERT INTO orders VALUES (3, 1, 5)', ORDERS],
      ['UPDATE orders SET total = 0', ORDERS, AUDIT],
      ['DELETE FROM customers WHERE id = 1', ORDERS],
      ['DELETE FROM tags', TAGS],
      ['DELETE FROM tags WHERE name = 1'],
      ["INSERT INTO tags VALUES ('a'); DELETE FROM orders", ORDERS, AUDIT, TAGS],
    ]) {
      it(`wakes ${woken.length} of three channels at once for ${write}`, async () => {
        await follow(ORDERS, AUDIT, TAGS);
        if (write.includes(';')) db.exec(write);
        else db.prepare(write).run();
        await pass(1);
        expect(polled.toSorted()).toEqual(woken.toSorted());
        await pass(2000);
        expect(polled).toHaveSize(woken.length);
      });
    }

    it('traces a statement with parameters that was prepared outside the poll', async () => {
      const read = db.prepare('SELECT total FROM orders WHERE id = :id');
      const write = db.prepare('UPDATE orders SET total = ? WHERE id = ? RETURNING id');
      const [channel] = await follow(() => read.get({ id: 2 }).total);
      expect(write.all(7, 2)).toHaveSize(1);
      await pass(1);
      expect([tablesOf(channel), valueOf(channel)]).toEqual([['orders'], 7]);
    });

    if (Database.prototype.createTagStore) {
      it('traces the statements of a tag store', async () => {
        const sql = db.createTagStore();
        const [channel] = await follow(() => sql.get`SELECT total FROM orders WHERE id = ${2}`.total);
        expect(sql.run`UPDATE orders SET total = ${7}`.changes).toBe(2);
        await pass(1);
        expect([tablesOf(channel), valueOf(channel)]).toEqual([['orders'], 7]);
      });

      it('works on a connection that gives its rows as arrays', async () => {
        opened.push((db = watchSqlite(new Database(file, { returnArrays: true }))));
        const [channel] = await follow(TAGS);
        other.exec("UPDATE tags SET name = 'old'");
        await pass(25);
        expect([tablesOf(channel), valueOf(channel)]).toEqual([['tags'], [['old']]]);
      });
    }

    for (const journal of ['WAL', 'DELETE']) {
      it(`shows another connection's commit within 25 ms, with journal_mode ${journal}`, async () => {
        open(journal);
        const [channel] = await follow(TAGS);
        other.exec('BEGIN; DELETE FROM tags');
        await pass(500);
        expect(polled).toEqual([]);
        other.exec('COMMIT');
        await pass(25);
        expect(valueOf(channel)).toEqual([]);
      });
    }

    it("shows another connection's commit to an attached file", async () => {
      await follow(TAGS);
      const attached = newFile();
      db.exec(`ATTACH '${attached}' AS old; CREATE TABLE old.notes (id)`);
      const [notes] = await follow('SELECT * FROM notes');
      other.exec(`ATTACH '${attached}' AS old; INSERT INTO notes VALUES (1)`);
      await pass(25);
      expect(valueOf(notes)).toEqual([{ id: 1 }]);
    });

    it('waits for the end of a transaction, and takes back what a poll saw of one that is rolled back', async () => {
      const [channel] = await follow(TAGS);
      db.exec('BEGIN');
      db.exec('DELETE FROM tags');
      await pass(5000);
      expect(polled).toEqual([]);
      await channel.refresh();
      db.exec('ROLLBACK');
      await pass(50);
      expect(valueOf(channel)).toEqual([{ name: 'new' }]);
    });

    it('shows a commit though the next transaction begins at once', async () => {
      const [channel] = await follow('SELECT count(*) AS n FROM audit');
      const ways = [
        () => db.exec('COMMIT; BEGIN'),
        () => ['COMMIT', 'BEGIN'].forEach((sql) => db.prepare(sql).run()),
      ];
      db.exec('BEGIN');
      for (const [i, commit] of ways.entries()) {
        db.exec("INSERT INTO audit VALUES ('batch')");
        await pass(1100);
        commit();
        await pass(25);
        expect(valueOf(channel)).toEqual([{ n: i + 1 }]);
      }
      await pass(5000);
      expect(polled).toHaveSize(2);
    });

    it('follows a view that another connection has pointed at another table', async () => {
      const [channel] = await follow('SELECT * FROM sales');
      other.exec('DROP VIEW sales; CREATE VIEW sales AS SELECT * FROM tags');
      await pass(100);
      db.exec('DELETE FROM tags');
      await pass(100);
      expect([tablesOf(channel), valueOf(channel)]).toEqual([['tags'], []]);
    });

    it('follows a view that had no table', async () => {
      db.exec('CREATE VIEW vat AS SELECT 19 AS rate');
      const [channel] = await follow('SELECT * FROM vat');
      other.exec('DROP VIEW vat; CREATE VIEW vat AS SELECT 16 AS rate');
      await pass(100);
      expect(valueOf(channel)).toEqual([{ rate: 16 }]);
    });

    it('counts a virtual table as everything', async () => {
      db.exec('CREATE VIRTUAL TABLE words USING fts5(text)');
      const [channel] = await follow("SELECT text FROM words WHERE words MATCH 'tea'");
      db.prepare('INSERT INTO words VALUES (?)').run('green tea');
      await pass(100);
      expect(valueOf(channel)).toEqual([{ text: 'green tea' }]);
    });

    it('notices a write by a statement from before the watch', async () => {
      const early = other.prepare('DELETE FROM tags');
      db = watchSqlite(watchSqlite(other));
      const [channel] = await follow(TAGS);
      early.run();
      await pass(25);
      expect(valueOf(channel)).toEqual([]);
    });

    it('does not wait for a lock, says once that it is down, and catches up', async () => {
      open('DELETE');
      db.exec('PRAGMA busy_timeout = 600000');
      const [channel] = await follow(TAGS);
      const warn = jasmine.createSpy();
      lendLog({ log: { warn } });
      other.exec('BEGIN EXCLUSIVE; DELETE FROM tags');
      await pass(3000);
      other.exec('COMMIT');
      await pass(100);
      expect(warn).toHaveBeenCalledOnceWith(jasmine.stringMatching(/cannot be watched.*locked/));
      expect(valueOf(channel)).toEqual([]);
      expect(db.prepare('PRAGMA busy_timeout').all()[0].timeout).toBe(600_000);
    });

    it('leaves a closed database alone', async () => {
      await follow(TAGS);
      const warn = jasmine.createSpy();
      lendLog({ log: { warn } });
      db.exec('DELETE FROM tags');
      db.close();
      await pass(3000);
      expect([polled, warn.calls.count()]).toEqual([[], 0]);
    });

    it('leaves every channel equal to a fresh query, whatever is done', async () => {
      const QUERIES = [
        ORDERS,
        TAGS,
        'SELECT * FROM sales',
        'SELECT count(*) AS n FROM audit',
        'SELECT id FROM orders WHERE customer = 2',
        'SELECT name FROM customers WHERE id NOT IN (SELECT customer FROM orders)',
        'SELECT * FROM extra',
        "SELECT name FROM sqlite_master WHERE type = 'table'",
      ];
      const statements = (n) => [
        `INSERT INTO orders (customer, total) VALUES (${n}, ${n})`,
        `UPDATE orders SET customer = ${n}, total = total + 1 WHERE id % 3 = ${n}`,
        `DELETE FROM orders WHERE customer = ${n}`,
        `REPLACE INTO customers VALUES (${n}, 'name ${n}')`,
        `DELETE FROM customers WHERE id = ${n}`,
        `INSERT OR FAIL INTO tags VALUES ('tag ${n}'), ('new')`,
        'DELETE FROM tags',
        'DELETE FROM audit',
        'INSERT INTO extra SELECT max(id) FROM orders',
        'CREATE TABLE extra (id)',
        'DROP TABLE extra',
        `ALTER TABLE orders ADD COLUMN more${n} DEFAULT ${n}`,
        `DROP VIEW sales; CREATE VIEW sales AS SELECT * FROM ${['tags', 'audit', 'orders'][n]}`,
        `CREATE TRIGGER tag${n} AFTER INSERT ON orders BEGIN REPLACE INTO tags VALUES (new.id); END`,
        ...['BEGIN', 'COMMIT', 'ROLLBACK', 'SAVEPOINT a', 'ROLLBACK TO a', 'VACUUM'],
      ];
      const step = fc.record({
        sql: fc.nat(2).chain((n) => fc.constantFrom(...statements(n))),
        by: fc.constantFrom('exec', 'prepare', 'other'),
        link: fc.option(fc.constantFrom(...QUERIES)),
        wait: fc.constantFrom(0, 0, 25, 100, 1100),
      });
      const attempt = (act) => {
        try {
          return act();
        } catch {
          return 'failed';
        }
      };
      const rows = (on, sql) => attempt(() => on.prepare(sql).all().map(Object.values));

      const property = fc.asyncProperty(
        fc.array(step, { minLength: 5, size: 'medium', maxLength: 25 }),
        async (steps) => {
          open();
          for (const each of [db, other]) each.exec('PRAGMA busy_timeout = 0');
          const parts = rig({ pollFreq: Infinity, poll: (sql) => rows(db, sql) });
          const channels = [];
          for (const { sql, by, link, wait } of steps) {
            if (by === 'prepare' && !sql.includes(';')) attempt(() => db.prepare(sql).run());
            else attempt(() => (by === 'other' ? other : db).exec(sql));
            if (link) channels.push(parts.open(link));
            await pass(wait);
          }
          for (const each of [db, other]) attempt(() => each.exec('COMMIT'));
          await pass(1100);
          const shown = channels.map(valueOf);
          for (const channel of channels) channel.remove(parts.link);
          throwUnless(shown).toEqual(channels.map(({ where }) => rows(db, where.read())));
        },
      );
      const { SQLITE_SEED = 1, SQLITE_RUNS = 40 } = process.env;
      const options = { seed: Number(SQLITE_SEED), numRuns: Number(SQLITE_RUNS), includeErrorInReport: true };
      await expectAsync(fc.assert(property, options)).toBeResolved();
    });
  });
}

describe('watchSqlite', () => {
  const Database = DRIVERS['better-sqlite3'];
  let file;
  beforeEach(() => new Database((file = newFile())).exec(`PRAGMA journal_mode = WAL; ${SHOP}`).close());

  const BUILDERS = {
    'no builder'() {
      const db = watchSqlite(new Database(file));
      const write = db.transaction(() => db.prepare('UPDATE orders SET total = ?').bind(7).run());
      return [() => [...db.prepare('SELECT total FROM orders').iterate()], write, () => db.close()];
    },
    Knex() {
      const pool = { afterCreate: (connection, done) => done(null, watchSqlite(connection)) };
      const db = knex({
        client: 'better-sqlite3',
        connection: { filename: file },
        useNullAsDefault: true,
        pool,
      });
      const write = () => db.transaction((trx) => trx('orders').update({ total: 7 }));
      return [() => db('orders').select('total'), write, () => db.destroy()];
    },
    Kysely() {
      const db = new Kysely({ dialect: new SqliteDialect({ database: watchSqlite(new Database(file)) }) });
      const write = () =>
        db.transaction().execute((trx) => trx.updateTable('orders').set({ total: 7 }).execute());
      return [() => db.selectFrom('orders').select('total').execute(), write, () => db.destroy()];
    },
    Drizzle() {
      const orders = sqliteTable('orders', { total: integer() });
      const db = drizzle(watchSqlite(new Database(file)));
      const write = () => db.transaction((trx) => trx.update(orders).set({ total: 7 }).run());
      return [() => db.select().from(orders), write, () => db.$client.close()];
    },
  };
  for (const [name, build] of Object.entries(BUILDERS)) {
    it(`shows a client the app's write and another program's, through ${name}`, async () => {
      const [poll, write, close] = build();
      const app = await startApp({ models: { totals: { pollFreq: Infinity, poll } } });
      const link = app.connect().linkModel('totals');
      await link.ready;
      await write();
      await until(() => link.value[0].total === 7);
      expect(tablesOf(app.channels[0])).toEqual(['orders']);
      const script = "new (require('libsql'))(process.argv[1]).exec('DELETE FROM orders')";
      execFileSync(process.execPath, ['-e', script, file], { cwd: import.meta.dirname });
      await until(() => link.value.length === 0);
      await close();
    });
  }

  it('refuses what is no synchronous connection', () => {
    for (const wrong of [undefined, 'shop.db', {}, new AsyncLibsql(':memory:')]) {
      expect(() => watchSqlite(wrong)).toThrowError(TypeError, /takes an open database of better-sqlite3/);
    }
  });
});
