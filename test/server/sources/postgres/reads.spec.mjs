import pg from 'pg';
import { sql } from '../../../support/postgres.mjs';
import { createReader, createShop, openBench, usePostgres } from './shop.mjs';

const ID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

describe('What a PostgreSQL statement reads', () => {
  usePostgres();

  /** Each case is the reads, and then the statement with its values. */
  async function check(more, cases) {
    const { poll } = await openBench(await createShop(more));
    for (const [reads, ...query] of cases) {
      expect((await poll(...query)).reads.join(', '))
        .withContext(query.join(' with '))
        .toBe(reads);
    }
  }

  it('is the tables behind joins, views, aggregates, subqueries and partitions', () =>
    check('', [
      ['orders', 'select sum(total) from orders;'],
      ['customers, orders', '/* all */ (select * from sales)'],
      ['customers id=5, orders customer=5', 'select * from sales where customer = $1', 5],
      ['customers id=6, orders customer=6', 'select * from sales where customer = $1', 6],
      ['orders, rates', 'with r as materialized (table rates) select * from orders, r'],
      ['orders id=1, orders id=2', 'select * from orders a, orders b where a.id = $1 and b.id = $2', 1, 2],
      ['events kind=3', 'select * from events where kind = $1', 3],
      ['events', 'select * from events_1'],
      ['the schema', 'select 1'],
    ]));

  it('is pinned by an equality, a list, or several of them', () =>
    check('create table "Odd.one" ("a ""b" text, u uuid)', [
      ['orders customer=5', 'select * from orders where $1 = customer and total > 3', '+05'],
      ['orders customer=5,6', 'select * from orders where customer = any($1)', [5, 6]],
      ['orders customer=null', 'select * from orders where customer = any($1)', []],
      ['orders customer=5,6', 'select * from orders where customer in ($1, $2)', 5, 6n],
      ['orders customer=5,-6', 'select * from orders where customer in (5, -6)'],
      [
        "orders customer=5 note=it's AND (",
        "select * from orders where customer = 5 and note = 'it''s AND ('",
      ],
      ['customers name=Ann,Bob', 'select * from customers where name in ($1, $2)', 'Ann', 'Bob'],
      [
        `Odd.one a "b=7 u=${ID}`,
        'select * from "Odd.one" where "a ""b" = $1 and u = $2',
        7,
        ID.toUpperCase(),
      ],
    ]));

  it('is pinned by the label of an enum', () =>
    check(`create type "a state" as enum ('new', 'it''s'); alter table orders add state "a state"`, [
      ['orders state=new', 'select * from orders where state = $1', 'new'],
      ["orders state=it's", `select * from orders where state = 'it''s'`],
      ["orders state=new,it's", 'select * from orders where state = any($1)', ['new', "it's"]],
      ['orders', 'select * from orders where state > $1', 'new'],
    ]));

  it('is not pinned by a condition that other rows can meet', () =>
    check('', [
      ['orders', 'select * from orders where customer = $1 or total = $2', 5, 10],
      ['orders', 'select * from orders where customer <> $1', 5],
      ['orders', 'select * from orders where (customer = $1) is not true', 5],
      ['orders', 'select * from orders where (customer = $1) = false', 5],
      ['orders', 'select * from orders where customer = $1 + 1', 5],
      ['orders', 'select * from orders where customer = total'],
      ['orders', 'select * from orders where lower(note) = $1', 'a'],
      ['orders', 'select * from orders where customer::text = $1', '5'],
      ['orders', 'select count(*) filter (where customer = $1) from orders', 5],
      ['orders', 'select * from (select * from orders limit 3) o where customer = $1', 5],
      ['customers, orders', 'select * from orders left join customers c on c.id > 0 and customer = $1', 5],
      // The plan calls the second subquery's result $1.
      [
        'customers, orders, rates',
        `select * from orders where total > $1 and total < (select sum(vat) from rates)
         and customer = (select count(*) from customers)`,
        5,
      ],
    ]));

  it('is not pinned where equal values may differ as text', () =>
    check(
      `create extension citext;
       create table t (n numeric, c citext, p char(5), z timestamptz, u uuid, s text)`,
      [
        ['t', 'select * from t where n = $1', '1.0'],
        ['t', 'select * from t where c = $1', 'Ann'],
        ['t', 'select * from t where p = $1', 'a'],
        ['t', 'select * from t where z = $1', '2020-01-01 00:00+02'],
        ['t', `select * from t where n = '1.0' and c = 'Ann' and p = 'a' and s = 'a'::name`],
        ['t', 'select * from t where s = $1::char(5)', 'a  '],
        ['t', 'select * from t where s = $1', { a: 1 }],
        ['t', 'select * from t where s = $1', ['a']],
        ['t', 'select * from t where s = any($1)', '{a,b}'],
        ['t', 'select * from t where u = $1', ID.replaceAll('-', '')],
        ['orders', 'select * from orders where customer = $1', ' 5'],
        ['orders', 'select * from orders where customer = $1::numeric', '5.0'],
      ],
    ));

  it('is not pinned on text, where a collation may ignore case', () =>
    check(
      `create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
       create table t (k text collate caseless)`,
      [
        ['t', 'select * from t where k = $1', 'Ann'],
        ['orders id=1', 'select * from orders where note = $1 collate caseless and id = 1', 'Ann'],
        ['orders, t', 'select * from orders, t where note = k and k = $1', 'Ann'],
      ],
    ));

  it('is everything, where a function may read other tables another time', () =>
    check(
      `create view capped as select * from orders limit vat();
       create function twice(int) returns int immutable language plpgsql as 'begin return 2 * $1; end';
       create function fixed() returns int immutable language plpgsql
         as $$ declare n int; begin execute 'table ra' || 'tes' into n; return n; end $$;
       create function near(int, int) returns bool stable language plpgsql as 'begin return $1 = $2; end';
       create operator === (function = near, leftarg = int, rightarg = int);
       create function add_vat(int, int) returns int stable language sql as 'select $1 + $2 * vat from rates';
       create aggregate gross(int) (sfunc = add_vat, stype = int, initcond = 0)`,
      [
        ['*, orders, rates', 'select total * vat() from orders'],
        ['*, orders, rates', 'table capped'],
        ['*, orders', 'select * from orders where total === 1'],
        ['*, orders', 'table orders limit (1===1)::int'],
        ['*, orders, rates', 'select gross(total) from orders'],
        ['*', `select query_to_xml('table orders', true, true, '')`],
        ['orders', 'select twice(total), now(), upper(note) from orders'],
        ['rates', 'select fixed()'],
      ],
    ));

  it('is no more for the functions and operators of an extension that it does not use', () =>
    check('create extension citext; create extension pg_trgm', [
      ['orders', 'select max(total), min(note) from orders'],
      ['orders', `select * from orders where note like '%' || $1 || '%' or note like '%b%'`, 'a'],
    ]));

  it('is everything, for what is not in the log or cannot be planned', () =>
    check(
      `create unlogged table scratch (n int); create materialized view totals as select sum(total) from orders`,
      [
        ['*, scratch', 'table scratch'],
        ['*, totals', 'table totals'],
        ['*', 'select count(*) from pg_class'],
        ['*', 'update orders set total = total + 1 returning total'],
        ['*', 'with gone as (delete from orders returning 1) table gone'],
        ['*, blind, orders_id_seq', 'select last_value from orders_id_seq'],
      ],
    ));

  it('is beyond any notice, for a foreign table', async () => {
    const config = await createShop();
    const { host, port, database } = config;
    await sql(
      config,
      `create extension postgres_fdw;
       create server far foreign data wrapper postgres_fdw options (host '${host}', port '${port}', dbname '${database}');
       create user mapping for postgres server far options (user 'postgres');
       create foreign table abroad (vat int) server far options (table_name 'rates')`,
    );
    expect((await (await openBench(config)).poll('table abroad')).reads).toContain('blind');
  });

  it('is learned without running it again, even with a driver that cannot refuse a second statement', async () => {
    class Client extends pg.Client {
      static Query = class {};
      query = (config, ...rest) =>
        super.query(config.text ? { ...config, queryMode: undefined } : config, ...rest);
    }
    for (const via of [{}, { Client }]) {
      const config = await createShop();
      const { poll } = await openBench(config, { via });
      expect((await poll('select 1; commit; insert into rates values (3)')).reads).toEqual(['*']);
      await poll(`select nextval('orders_id_seq')`);
      const [after] = await sql(config, 'select (select count(*) from rates), last_value from orders_id_seq');
      expect(after).toEqual({ count: '2', last_value: '2' });
    }
  });

  it('follows the search path and the role that the connection has at the time', async () => {
    const config = await createShop(`
      create schema a; create schema b; create table a.stock (n int); create table b.stock (n int);
      alter table orders enable row level security;
      create policy known on orders using (customer in (select id from customers))`);
    const { user } = await createReader(config);
    const { pool, poll } = await openBench(config, {
      via: { max: 1, onConnect: (client) => client.query('set search_path = a, public') },
    });
    const after = (setting, text) =>
      poll(async () => {
        const client = await pool.connect();
        for (const each of ['begin', setting, text, 'commit']) await client.query(each);
        client.release();
      });

    expect((await poll('table stock')).reads).toEqual(['a.stock']);
    expect((await after('set local search_path = b', 'table stock')).reads).toEqual(['b.stock']);
    expect((await poll('table stock')).reads).toEqual(['a.stock']);
    expect((await after(`select set_config('search_path', 'b', true)`, 'table stock')).reads).toContain(
      'b.stock',
    );
    expect((await poll('table orders')).reads).toEqual(['orders']);
    expect((await after(`set local role ${user}`, 'table orders')).reads).toEqual(['customers', 'orders']);
  });

  it('is not asked for before a transaction has run a query, which would fix its isolation level', async () => {
    const config = await createShop();
    for (const begin of ['/* report */ begin', 'begin; set local work_mem = 8192', 'begin; lock rates']) {
      const { pool, poll } = await openBench(config, { via: { maxUses: 1 } });
      const report = async () => {
        const client = await pool.connect();
        try {
          for (const each of [begin, 'set transaction isolation level serializable', 'table rates', 'commit'])
            await client.query(each);
        } finally {
          client.release();
        }
      };
      await expectAsync(poll(report)).withContext(begin).toBeResolved();
    }
  });

  it('is learned without changing the order in which queued statements are answered', async () => {
    const { pool, poll } = await openBench(await createShop(), { via: { maxUses: 1 } });
    const styles = [
      (client, text, heard) => client.query(text).then(heard),
      (client, text, heard) => new Promise((done) => client.query(text, () => done(heard()))),
    ];
    for (const send of styles) {
      const [texts, answered] = [['table rates', 'commit'], []];
      const { reads } = await poll(async () => {
        const client = await pool.connect();
        await client.query('begin');
        await Promise.all(texts.map((text) => send(client, text, () => answered.push(text))));
        client.release();
      });
      expect([answered, reads]).toEqual([texts, ['*']]);
    }
  });

  it('is found behind comments, and so is the end of a transaction that had its own search path', async () => {
    const config = await createShop('create schema b; create table b.rates (vat int)');
    const { pool, poll } = await openBench(config, { via: { max: 1 } });
    for (const comment of ['/* shop */ ', '-- shop\n', '-- shop\r\n']) {
      const { reads } = await poll(async () => {
        const client = await pool.connect();
        for (const each of ['begin', 'set local search_path = b', 'table rates', 'commit'])
          await client.query(comment + each);
        client.release();
      });
      expect([reads, (await poll('table rates')).reads]).toEqual([['b.rates'], ['rates']]);
    }
  });

  it('does not keep a search path that a function set for one transaction', async () => {
    const config = await createShop(`
      create schema b; create table b.rates (vat int);
      create function enter(text) returns text language sql as $$ select set_config('search_path', $1, true) $$`);
    const { pool, poll } = await openBench(config, { via: { max: 1 } });
    (await pool.connect()).release(true);
    const { reads } = await poll(async () => {
      const client = await pool.connect();
      for (const each of ['begin', `select public.enter('b')`, 'table rates', 'commit'])
        await client.query(each);
      client.release();
    });
    expect([reads, (await poll('table rates')).reads]).toEqual([['*', 'b.rates'], ['rates']]);
  });

  it("is traced through a row policy that reads a setting of the app's", async () => {
    const config = await createShop(`
      alter table orders enable row level security;
      create policy own on orders using (customer = current_setting('app.customer')::int)`);
    const via = await createReader(config, 'replication');
    for (const setting of ['set local app.customer = 5', `select set_config('app.customer', '5', true)`]) {
      const { pool, poll } = await openBench(config, { via });
      const { reads } = await poll(async () => {
        const client = await pool.connect();
        for (const each of ['begin', setting, 'select * from orders where id = 1', 'commit'])
          await client.query(each);
        client.release();
      });
      expect(reads.filter((name) => name !== 'the schema')).toEqual(['orders id=1']);
    }
  });

  it('is everything where it cannot be explained, and the log says why, once', async () => {
    const { pool, poll, logs } = await openBench(await createShop(), { via: { max: 1 } });
    await pool.query('create temporary table mine (n int)');
    const polls = [await poll('table mine'), await poll('select n from mine')];
    expect(polls.map(({ reads }) => reads)).toEqual([['*'], ['*']]);
    expect(logs.slice(1)).toEqual([jasmine.stringMatching(/could not explain.*"mine" does not exist/)]);
  });

  it('is put down to the poll that asked, when a full pool hands a connection from one to the next', async () => {
    const { pool, poll } = await openBench(await createShop(), { via: { max: 1 } });
    const text = 'select * from orders where id = $1';
    const styles = [
      (id) => pool.query(text, [id]).then(() => pool.query({ text, values: [id + 1], name: 'order' })),
      (id) => new Promise((done) => pool.query(text, [id], () => pool.query(text, [id + 1], done))),
      (id) =>
        new Promise((done) =>
          pool.connect((_, client, release) =>
            client.query(text, [id], () => client.query(text, [id + 1], () => done(release()))),
          ),
        ),
      (id) =>
        new Promise((done) =>
          pool.connect((_, client, release) => {
            const callback = () => client.query(text, [id + 1], () => done(release()));
            client.query({ text, values: [id], callback });
          }),
        ),
    ];
    const ids = Array.from({ length: 12 }, (_, i) => 10 + 2 * i);
    const polls = await Promise.all(
      ids.map((id, i) => (pool.query('table rates'), poll(() => styles[i % styles.length](id)))),
    );
    expect(polls.map(({ reads }) => reads)).toEqual(
      ids.map((id) => [`orders id=${id}`, `orders id=${id + 1}`]),
    );
  });
});
