import pg from 'pg';
import { gate } from '../../../support/app.mjs';
import { startMounted } from '../../../support/mounted.mjs';
import { sql } from '../../../support/postgres.mjs';
import { until } from '../../../support/until.mjs';
import {
  atEnd,
  createReader,
  createShop,
  holdingClient,
  openShop,
  shows,
  usePostgres,
  watchedPool,
} from './shop.mjs';

const COUNT = 'select count(*)::int from orders where customer = $1';

for (const mode of ['from its log', 'by a probe']) {
  describe(`A channel on PostgreSQL, watched ${mode},`, () => {
    usePostgres();

    const readerOf = (config) => createReader(config, mode === 'by a probe' ? '' : 'replication');

    async function open(more, options) {
      const config = await createShop(more);
      const via = await readerOf(config);
      const shop = await openShop(config, { via, ...options });
      const quiet = () => shop.said(mode).then(shop.quiet);
      return { ...shop, config, quiet, change: (text) => quiet().then(() => shop.write(text)) };
    }

    it('shows both counts when a row moves from one customer to another', async () => {
      const { link, change } = await open();
      const [five, six] = [await link(COUNT, 5), await link(COUNT, 6)];
      await change('update orders set customer = 6');
      await shows(five, [0]);
      await shows(six, [1]);
    });

    it('shows a change behind a view, a function and a partition', async () => {
      const { link, change } = await open();
      const view = await link('select name from sales where customer = $1', 5);
      const price = await link('select total * vat() from orders');
      const events = await link('select n from events where kind = $1', 2);
      await change(
        `update customers set name = 'Amy'; update rates set vat = 3; insert into events values (2, 7)`,
      );
      await shows(view, ['Amy']);
      await shows(price, [30]);
      await shows(events, [7]);
    });

    it('shows a transaction at its commit, and sends nothing for one that rolls back', async () => {
      const { link, change, quiet, config, client } = await open();
      const [count, name] = [await link(COUNT, 5), await link('select name from customers where id = 5')];
      const [slow, undone] = [new pg.Client(config), new pg.Client(config)];
      await quiet();
      for (const writer of [slow, undone]) {
        atEnd(() => writer.end());
        await writer.connect();
        await writer.query('begin; insert into orders (customer) values (5)');
      }
      const frames = client.frames.length;
      await undone.query('rollback');
      await change(`update customers set name = 'Amy'`);
      await shows(name, ['Amy']);
      await quiet();
      expect([count.value, client.frames.length]).toEqual([[1], frames + 1]);
      await slow.query('commit');
      await shows(count, [2]);
    });

    it('shows changes that are not in the log', async () => {
      const { link, change } = await open(`
        create unlogged table scratch (n int); create materialized view total as select count(*)::int from rates;
        insert into rates values (3); create view one as select 1 as n`);
      const [scratch, total, one] = [
        await link('table scratch'),
        await link('table total'),
        await link('table one'),
      ];
      await change('insert into scratch values (1)');
      await shows(scratch, [1]);
      await change('refresh materialized view total');
      await shows(total, [2]);
      // A migration changes rows and the schema in one transaction.
      await change(
        'insert into beacon default values; create or replace view one as select id as n from orders where id > 1',
      );
      await shows(one, []);
      await change('insert into orders default values');
      await shows(one, [2]);
    });

    it('works for pollMany and for the classic form', async () => {
      const models = (pool) => ({
        many: {
          pollFreq: Infinity,
          async pollMany(ids) {
            const { rows } = await pool.query('select * from customers where id = any($1)', [ids]);
            return ids.map((id) => rows.find((row) => row.id === id).name);
          },
        },
        classic: {
          pollFreq: Infinity,
          make: (des, chan) => ({ poll: (id) => pool.query(COUNT, [id], (_, { rows }) => chan(rows[0])) }),
        },
      });
      const { client, change } = await open('', { models });
      const links = [
        client.linkModel('many', 5),
        client.linkModel('many', 6),
        client.linkModel('classic', 5),
      ];
      await Promise.all(links.map(({ ready }) => ready));
      await change(
        `update customers set name = 'Bea' where id = 6; insert into orders (customer) values (5)`,
      );
      await shows(links[1], 'Bea');
      await shows(links[2], { count: 2 });
    });

    it('works on a mounted server, whose log has the mode', async () => {
      const config = await createShop();
      const pool = watchedPool(await readerOf(config));
      const poll = async (customer) => (await pool.query(COUNT, [customer])).rows[0].count;
      const site = await startMounted({ models: { count: { poll } }, pollFreq: Infinity });
      const link = site.connect().linkModel('count', 5);
      await until(() => site.logs.some((line) => line.includes(mode)));
      // The poll that follows the start of a watch could show the first write, but not both.
      for (const count of [2, 3]) {
        await sql(config, 'insert into orders (customer) values (5)');
        await shows(link, count);
      }
    });

    it('shows a write that commits after its snapshot, and before its reads are known', async () => {
      const [begun, written] = [gate(), gate()];
      const models = (pool) => ({
        vat: {
          pollFreq: Infinity,
          async poll() {
            const client = await pool.connect();
            await client.query('begin isolation level repeatable read');
            await client.query('select 1');
            begun.open();
            await written;
            const { rows } = await client.query('table rates');
            await client.query('commit');
            client.release();
            return rows[0].vat;
          },
        },
      });
      const { client, link, write, quiet } = await open('', { models });
      const count = await link(COUNT, 5);
      await quiet();
      const vat = client.linkModel('vat');
      await begun;
      await write('update rates set vat = 3; insert into orders (customer) values (5)');
      await shows(count, [2]);
      written.open();
      expect(await vat.ready).toBe(2);
      await shows(vat, 3);
    });
  });
}

describe('A channel on PostgreSQL', () => {
  usePostgres();

  it('does not poll for other tables, other values, or their schema', async () => {
    const { link, write, quiet } = await openShop(await createShop('create table other (n int)'));
    const [five, six] = [await link(COUNT, 5), await link(COUNT, 6)];
    await quiet();
    const before = five.polls();
    await write(
      'insert into other values (1); alter table other add m int; insert into orders (customer) values (6)',
    );
    await shows(six, [1]);
    await quiet();
    expect(five.polls()).toBe(before);
  });

  it('follows its tables through changes of the schema', async () => {
    const { link, write, quiet } = await openShop(await createShop());
    const [events, rates] = [
      await link('select n from events where kind = $1', 3),
      await link('table rates'),
    ];
    for (const [text, watched, value] of [
      ['create table events_3 partition of events default; insert into events values (3, 1)', events, [1]],
      ['insert into events_3 values (3, 2)', events, [1, 2]],
      ['alter table rates add tip int default 4', rates, [2, 4]],
      ['drop table rates; create table rates as select 9', rates, [9]],
    ]) {
      await quiet();
      await write(text);
      await shows(watched, value);
    }
  });

  it('shows a view that was replaced between its query and its plan', async () => {
    const config = await createShop('create view one as select 1 as n');
    let replaced;
    class Client extends pg.Client {
      async query(query, ...rest) {
        const replace = () => sql(config, 'create or replace view one as select vat as n from rates');
        if (query.text?.includes('savepoint planning') && planning) await (replaced ??= replace());
        return super.query(query, ...rest);
      }
    }
    let planning = false;
    const { link, quiet } = await openShop(config, { via: { Client } });
    await link('select 1');
    await quiet();
    planning = true;
    await shows(await link('table one'), [2]);
  });

  it('shows a write to a partition between its query and its plan, though another schema has the same names', async () => {
    const config = await createShop(`
      create schema b; create table b.events (kind int, n int) partition by list (kind);
      create table b.events_1 partition of b.events for values in (1)`);
    const { Client, hold, isHolding, release } = holdingClient((text) =>
      text?.includes('savepoint planning'),
    );
    const { link, write, quiet } = await openShop(config, { via: { Client } });
    const first = await link('select n from events');
    await quiet();
    hold();
    const second = await link('select n from b.events');
    await until(isHolding);
    await write('insert into b.events values (1, 7); insert into events values (1, 8)');
    await shows(first, [8]);
    release();
    await shows(second, [7]);
  });

  it('keeps its usual interval if it also reads the clock', async () => {
    const models = (pool) => ({
      clock: { poll: async () => [(await pool.query('table rates')).rows, Date.now()] },
    });
    const { app, client } = await openShop(await createShop(), {
      models,
      responder: { pollFreq: undefined },
    });
    client.linkModel('clock');
    await until(() => app.logs.some((line) => line.includes('clock')));
    expect(app.channels[0].watch.interval).toBe(app.channels[0].model.pollFreq);
  });
});
