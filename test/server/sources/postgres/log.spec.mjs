import { spawnSync } from 'node:child_process';
import { setImmediate as nextTurn } from 'node:timers/promises';
import pg from 'pg';
import { Commits } from '#server/sources/postgres/commits';
import { Snapshot } from '#server/sources/postgres/snapshot';
import { program, sql } from '../../../support/postgres.mjs';
import { until } from '../../../support/until.mjs';
import { atEnd, createShop, FROM_LOG, openBench, ownServer, slotsOf, usePostgres } from './shop.mjs';

const BY_CUSTOMER = 'select count(*) from orders where customer = $1';

for (const [plugin, options] of Object.entries({
  test_decoding: {},
  pgoutput: { publication: `Shop's "all"` },
})) {
  describe(`PostgreSQL's log, through ${plugin},`, () => {
    usePostgres();

    async function open(more = '') {
      const published = options.publication ? `; create publication "Shop's ""all""" for all tables` : '';
      const config = await createShop(more + published);
      const bench = await openBench(config, { options });
      expect([bench.logs, (await slotsOf(config))[0].plugin]).toEqual([[FROM_LOG], plugin]);
      return {
        ...bench,
        each: (text, values) => Promise.all(values.map((value) => bench.poll(text, value))),
      };
    }

    it('wakes only those that read the table, and the value', async () => {
      const { poll, each, wakes } = await open();
      const polls = [
        ...(await each(BY_CUSTOMER, [5, 6])),
        await poll('table orders'),
        await poll('table rates'),
      ];
      expect(await wakes('insert into orders (customer) values (6)', polls)).toBe('- hit hit -');
      expect(await wakes('insert into orders (customer) values (null)', polls)).toBe('- - hit -');
      expect(await wakes('begin; delete from orders; rollback', polls)).toBe('- - - -');
      expect(await wakes('insert into customers values (7)', polls)).toBe('- - - -');
      expect(await wakes('truncate rates, orders', polls)).toBe('maybe maybe hit hit');
    });

    it("wakes only those of an enum's label", async () => {
      const { each, wakes } = await open(
        `create type state as enum ('new', 'sent'); alter table orders add state state`,
      );
      const polls = await each('select * from orders where state = $1', ['new', 'sent']);
      expect(await wakes(`insert into orders (state) values ('sent')`, polls)).toBe('- hit');
    });

    it('knows the old value of a key', async () => {
      const { each, wakes, logs } = await open();
      const polls = await each('select * from orders where id = $1', [1, 2, 3]);
      expect(await wakes('update orders set total = 11', polls)).toBe('hit - -');
      expect(await wakes('update orders set id = 2', polls)).toBe('hit hit -');
      expect(await wakes('delete from orders', polls)).toBe('- hit -');
      expect(logs).toEqual([FROM_LOG]);
    });

    it('wakes every value that a row may have left, and says once what would cure that', async () => {
      const { each, wakes, logs } = await open();
      const polls = await each(BY_CUSTOMER, [5, 6, 7]);
      expect(await wakes('update orders set customer = 6', polls)).toBe('maybe hit maybe');
      expect(await wakes('delete from orders', polls)).toBe('maybe maybe maybe');
      expect(logs).toEqual([
        FROM_LOG,
        jasmine.stringMatching(/customer .* public.orders.* REPLICA IDENTITY FULL/),
      ]);
    });

    it('wakes only the old and the new value, with REPLICA IDENTITY FULL', async () => {
      const { each, wakes } = await open('alter table orders replica identity full');
      const polls = await each(BY_CUSTOMER, [5, 6, 7]);
      expect(await wakes('update orders set customer = 6', polls)).toBe('hit hit -');
      expect(await wakes('update orders set customer = null', polls)).toBe('- hit -');
      expect(await wakes('update orders set customer = 7', polls)).toBe('- - hit');
      expect(await wakes('delete from orders', polls)).toBe('- - hit');
    });

    it('follows a row from one partition to another', async () => {
      const { each, wakes } = await open(
        'alter table events_1 replica identity full; alter table events_2 replica identity full',
      );
      const polls = await each('select * from events where kind = $1', [1, 2, 3]);
      expect(await wakes('insert into events values (1, 1)', polls)).toBe('hit - -');
      expect(await wakes('update events set kind = 2', polls)).toBe('hit hit -');
    });

    it('reads odd names, odd texts and big numbers as they are', async () => {
      const table = '"a.b: c"."Ord ""é"", x"';
      const { each, wakes, pool } = await open(`
        create schema "a.b: c"; create type "a.b: c"."t]:y" as enum ('x');
        create table ${table} (e "a.b: c"."t]:y"[], b bit(2), z timestamptz, "k[]: " text, "constructor" bigint)`);
      const parser = pg.types.getTypeParser(20);
      pg.types.setTypeParser(20, Number);
      atEnd(() => pg.types.setTypeParser(20, parser));
      const texts = ["it's", "' constructor[bigint]:1", 'a\nb\\ ☃', '', 'unchanged-toast-datum'];
      const polls = [
        ...(await each(`select 1 from ${table} where "k[]: " = $1`, texts)),
        ...(await each(`select 1 from ${table} where constructor = $1`, ['9007199254740993', 1])),
      ];
      for (const text of texts) {
        const write = () =>
          pool.query(`insert into ${table} values ('{x}', '10', now(), $1, 9007199254740993)`, [text]);
        expect(await wakes(write, polls)).toBe(
          `${texts.map((it) => (it === text ? 'hit' : '-')).join(' ')} hit -`,
        );
      }
    });

    it('takes a long value, and a transaction of many rows, as a change of any row', async () => {
      const { poll, wakes } = await open();
      const polls = [await poll('select 1 from orders where note = $1', 'a')];
      expect(await wakes(`insert into orders (note) values (repeat('''x', 2000000))`, polls)).toBe('maybe');
      expect(await wakes(`insert into orders (note) select 'b' from generate_series(1, 5000)`, polls)).toBe(
        'maybe',
      );
      expect(await wakes(`insert into orders (note) select 'b' from generate_series(1, 1500)`, polls)).toBe(
        '-',
      );
    });
  });
}

describe("PostgreSQL's log", () => {
  usePostgres();

  it('tells of a commit only once a query would see it', async () => {
    // A commit that waits for a standby is in the log, and not visible.
    const server = await ownServer({ synchronous_standby_names: 'absent', synchronous_commit: 'local' });
    const config = await createShop('', server);
    const { poll, wakes } = await openBench(config);
    const polls = [await poll('table rates')];
    const waiting = `from pg_stat_activity where wait_event = 'SyncRep'`;
    let write;
    const hold = () => {
      write = sql(config, 'set synchronous_commit = on; update rates set vat = 3');
      return until(async () => (await sql(config, `select ${waiting}`)).length);
    };
    expect(await wakes(hold, polls)).toBe('-');
    await Promise.all([write, sql(config, `select pg_cancel_backend(pid) ${waiting}`)]);
    await until(() => polls[0].notices.length);
    expect(polls[0].notices[0].aim).toBe('hit');
  });

  it('knows a visible transaction after the numbers have wrapped around', () => {
    const wrap = 2 ** 32;
    const snapshot = new Snapshot(`${wrap - 5}:${wrap + 10}:${wrap - 5},${wrap + 4} `);
    const seen = [wrap - 6, wrap - 5, 3, 4, 9, 10, 11].filter((xid) => snapshot.sees(xid));
    expect(seen).toEqual([wrap - 6, 3, 9]);
  });

  it('counts a table that the publication leaves out, in whole or in part, as everything', async () => {
    const config = await createShop(
      'create publication few for table beacon, customers where (id > 5), events',
    );
    const { poll } = await openBench(config, { options: { publication: 'few' } });
    const reads = [];
    for (const table of ['orders', 'customers', 'events']) reads.push((await poll(`table ${table}`)).reads);
    expect(reads).toEqual([['*', 'orders'], ['*', 'customers'], ['events']]);
  });

  for (const [published, change] of [
    ['tables in schema public', 'drop tables in schema public'],
    ['table beacon, orders', 'drop table orders'],
    ['table beacon, orders', 'set table beacon, orders where (id > 5)'],
  ]) {
    it(`counts a table as everything once it has left the publication, by ${change}`, async () => {
      const config = await createShop(`create publication few for ${published}`);
      const { poll } = await openBench(config, { options: { publication: 'few' } });
      const reads = async () => (await poll('table orders')).reads;
      expect(await reads()).toEqual(['orders']);
      await sql(config, `alter publication few ${change}`);
      await until(async () => (await reads()).includes('*'));
      expect(await reads()).toEqual(['*', 'orders']);
    });
  }

  it('is read a little in each turn, so that clients are served while a backlog lasts', async () => {
    const config = await createShop();
    await openBench(config);
    let [rows, most] = [0, 0];
    spyOn(Commits.prototype, 'changed').and.callFake(() => rows++);
    // This process stands still meanwhile, so the rows pile up in its socket.
    const commands = ['insert into rates select generate_series(1, 20000)', 'select pg_sleep(0.5)'];
    const url = `postgres://${config.user}@${config.host}:${config.port}/${config.database}`;
    expect(spawnSync(program('psql'), [url, ...commands.flatMap((text) => ['-c', text])]).status).toBe(0);
    for (const deadline = Date.now() + 30_000; rows < 20_000 && Date.now() < deadline;) {
      const before = rows;
      await nextTurn();
      most = Math.max(most, rows - before);
    }
    expect(rows).toBe(20_000);
    expect(most).toBeLessThan(3000);
  });

  it('lets the server discard what has been read', async () => {
    const config = await createShop();
    await openBench(config);
    await sql(config, 'insert into rates values (1)');
    const [{ lsn }] = await sql(config, 'select pg_current_wal_lsn() as lsn');
    const behind = 'select 1 from pg_replication_slots where database = $1 and confirmed_flush_lsn < $2';
    await until(async () => (await sql(config, behind, [config.database, lsn])).length === 0);
    expect((await slotsOf(config)).length).toBe(1);
  });
});
