import { eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import knex from 'knex';
import { Kysely, PostgresDialect } from 'kysely';
import { createShop, openBench, usePostgres } from '../server/sources/postgres/shop.mjs';

const orders = pgTable('orders', { id: integer(), customer: integer() });

/** For each: how to open it on a pool, a query, and a transaction. */
const BUILDERS = {
  Knex: [
    (pool) => knex({ client: 'pg', connectionPool: pool }),
    (db, customer) => db('orders').where({ customer }),
    (db, work) => db.transaction(work),
  ],
  Kysely: [
    (pool) => new Kysely({ dialect: new PostgresDialect({ pool }) }),
    (db, customer) => db.selectFrom('orders').selectAll().where('customer', '=', customer).execute(),
    (db, work) => db.transaction().execute(work),
  ],
  Drizzle: [
    (pool) => drizzle(pool),
    (db, customer) => db.select().from(orders).where(eq(orders.customer, customer)),
    (db, work) => db.transaction(work),
  ],
};

describe('On a watched pool,', () => {
  usePostgres();

  for (const [name, [open, select, transaction]] of Object.entries(BUILDERS)) {
    it(`each poll through ${name} is woken for its own value`, async () => {
      const { pool, poll, wakes } = await openBench(await createShop(), { via: { max: 2 } });
      const db = open(pool);
      expect((await select(db, 5)).map(({ id }) => id)).toEqual([1]);
      const polls = await Promise.all([
        ...[5, 6, 7].map((customer) => poll(async () => await select(db, customer))),
        ...[8, 9].map((customer) => poll(() => transaction(db, async (it) => await select(it, customer)))),
      ]);
      expect(polls.map(({ reads }) => reads)).toEqual([5, 6, 7, 8, 9].map((n) => [`orders customer=${n}`]));
      expect(await wakes('insert into orders (customer) values (6), (9)', polls)).toBe('- hit - - hit');
    });
  }
});
