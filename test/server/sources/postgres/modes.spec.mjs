import { spawn } from 'node:child_process';
import { once } from 'node:events';
import Module from 'node:module';
import pg from 'pg';
import { watchPostgres } from 'ss-angular/postgres';
import { PROBE } from '#server/sources/postgres/snapshot';
import { Watch } from '#server/sources/postgres/watch';
import { needPostgres, sql } from '../../../support/postgres.mjs';
import { startProxy } from '../../../support/proxy.mjs';
import { until } from '../../../support/until.mjs';
import {
  atEnd,
  connectionsOf,
  createReader,
  createShop,
  FROM_LOG,
  holdingClient,
  openShop,
  ownServer,
  sharedServer,
  shows,
  slotsOf,
  usePostgres,
  watchedPool,
} from './shop.mjs';

const linesOf = ({ app }) => app.logs.filter((line) => line.includes('PostgreSQL'));

/** Shows that the watch works, and gives its link. */
async function follow(shop) {
  const link = await shop.link('table rates');
  await shop.quiet();
  await shop.write('update rates set vat = 3');
  await shows(link, [3]);
  return link;
}

async function begin(config, text) {
  const client = new pg.Client(config).on('error', () => {});
  atEnd(() => client.end());
  await client.connect();
  await client.query(`begin; ${text}`);
  return () => client.query('commit');
}

async function gone(config) {
  await until(async () => (await connectionsOf(config)).length === 0);
  expect(await slotsOf(config)).toEqual([]);
}

describe('A watch on PostgreSQL', () => {
  usePostgres();

  describe('falls back to the probe, and says in one line what would give the log,', () => {
    async function check(config, options, advice) {
      const shop = await openShop(config, options);
      await follow(shop);
      expect(linesOf(shop)).toEqual([jasmine.stringMatching(`^Watching PostgreSQL by a probe.*${advice}`)]);
    }

    it('for a role that may only read, on a server with the default settings', async () => {
      const config = await createShop('', await ownServer({ wal_level: 'replica' }));
      const via = await createReader(config);
      await check(config, { via }, `wal_level = logical.*ALTER ROLE ${via.user} REPLICATION`);
    });

    it('behind pgbouncer in transaction mode', async () => {
      needPostgres('pgbouncer');
      const pooler = await (await sharedServer()).pooler();
      atEnd(pooler.stop);
      const config = await createShop();
      await check(config, { via: { port: pooler.port } }, 'not through a pooler');
      const left = `select (select count(*)::int from pg_prepared_statements) as n, current_setting('plan_cache_mode') as mode`;
      for (let i = 0; i < 4; i++)
        expect(await sql({ ...config, port: pooler.port }, left)).toEqual([{ n: 0, mode: 'auto' }]);
    });

    it('where the library for the log is not installed', async () => {
      const load = Module._load;
      spyOn(Module, '_load').and.callFake((name, ...rest) =>
        load(name === 'pg-logical-replication' ? 'not-installed' : name, ...rest),
      );
      await check(await createShop(), {}, 'npm install pg-logical-replication');
    });

    it('for a publication that is not there', async () =>
      check(await createShop(), { options: { publication: 'shop' } }, 'create the publication "shop"'));

    it('where it would count as a synchronous standby', async () => {
      const server = await ownServer({ synchronous_standby_names: '*', synchronous_commit: 'local' });
      await check(await createShop('', server), {}, 'synchronous_standby_names');
    });

    it('where no slot is free', async () =>
      check(
        await createShop('', await ownServer({ max_replication_slots: 1 })).then(async (config) => {
          await sql(config, `select pg_create_physical_replication_slot('taken')`);
          return config;
        }),
        {},
        'raise max_replication_slots',
      ));
  });

  it("reads the log with the pool's password function, and outlives its timeouts", async () => {
    const config = await createShop();
    const { password, ...reader } = await createReader(config, 'replication');
    const timeouts = {
      statement_timeout: 1000,
      query_timeout: 1000,
      idle_in_transaction_session_timeout: 1000,
    };
    const shop = await openShop(config, { via: { ...reader, ...timeouts, password: async () => password } });
    const link = await follow(shop);
    await shop.write('select pg_sleep(1.2); update rates set vat = 4');
    await shows(link, [4]);
    expect(linesOf(shop)).toEqual([FROM_LOG]);
  });

  it('works on a replica, whose snapshot does not move when an older transaction commits', async () => {
    const server = await ownServer();
    const config = await createShop('', server);
    const replica = await server.replica();
    atEnd(() => replica.stop('SIGQUIT'));
    const shop = await openShop(config, { via: { port: replica.port } });
    await begin(config, 'insert into beacon default values');
    const commit = await begin(config, `update customers set name = 'Amy'`);
    const name = await shop.link('select name from customers where id = 5');
    await follow(shop);
    await shop.quiet();
    await commit();
    await shows(name, ['Amy']);
    expect(linesOf(shop)).toEqual([jasmine.stringContaining('connect to the primary')]);
  });

  it('probes while an open transaction keeps it from the log', async () => {
    const config = await createShop();
    const commit = await begin(config, 'insert into rates values (4)');
    const shop = await openShop(config);
    const link = await shop.link('table rates order by 1');
    await until(async () => (await slotsOf(config)).length);
    await shop.write('update rates set vat = 3');
    await shows(link, [3]);
    await commit();
    await shows(link, [3, 4]);
    await shop.said(FROM_LOG);
  });

  it('shows what was written after a restart, before it was back', async () => {
    const server = await ownServer();
    const config = await createShop('', server);
    const proxy = await startProxy({ port: server.port, atStop: atEnd });
    const shop = await openShop(config, { via: { port: Number(new URL(proxy.url).port) } });
    const link = await follow(shop);
    proxy.cut = true;
    await server.stop();
    await shop.said('is down');
    await server.start();
    await shop.write('update rates set vat = 4');
    proxy.cut = false;
    await shows(link, [4]);
    await until(() => linesOf(shop).at(-1) === FROM_LOG);
    expect(linesOf(shop).filter((line) => line.includes('is down')).length).toBe(1);
  });

  it('misses nothing when only its log is cut, and goes back to it', async () => {
    const config = await createShop();
    const shop = await openShop(config);
    const link = await follow(shop);
    await shop.quiet();
    const [{ active_pid: pid }] = await slotsOf(config);
    await shop.write(`select pg_terminate_backend(${pid}); update rates set vat = 4`);
    await shows(link, [4]);
    await until(() => linesOf(shop).length === 3);
    expect(linesOf(shop)).toEqual([FROM_LOG, jasmine.stringContaining('cut off'), FROM_LOG]);
  });

  it('misses nothing when its log is cut while a probe is on its way', async () => {
    const config = await createShop();
    const { Client, hold, isHolding, release } = holdingClient((text) => text === PROBE);
    const shop = await openShop(config, { via: { Client } });
    const link = await follow(shop);
    await shop.quiet();
    hold();
    await until(isHolding);
    // With no log to go back to, only the probe can tell of the write.
    spyOn(Watch.prototype, 'openStream');
    await shop.write('select pg_terminate_backend($1)', [(await slotsOf(config))[0].active_pid]);
    await shop.said('cut off');
    await shop.quiet();
    await shop.write('update rates set vat = 4');
    release();
    await shows(link, [4]);
  });

  it('gives its connections to a pool that is refused one', async () => {
    const config = await createShop();
    const via = { ...(await createReader(config, 'connection limit 3')), max: 3 };
    const shop = await openShop(config, { via });
    await follow(shop);
    expect((await connectionsOf(config)).length).toBe(2);
    const held = await shop.pool.connect();
    const [client, { rows }] = await Promise.all([shop.pool.connect(), shop.pool.query('table rates')]);
    [held, client].forEach((each) => each.release());
    expect([rows, await connectionsOf(config)]).toEqual([[{ vat: 3 }], []]);
    await shop.said('too many connections');
  });

  it('connects for the first channel, and probes only while there is one', async () => {
    const config = await createShop();
    let asked = 0;
    class Client extends pg.Client {
      query = (...args) => (asked++, super.query(...args));
    }
    const shop = await openShop(config, { via: { ...(await createReader(config)), Client } });
    await shop.pool.query('table rates');
    expect([asked, await connectionsOf(config)]).toEqual([1, []]);
    (await follow(shop)).unlink();
    // Ten probes would be due in this time.
    const askedIn = async (before = asked) => (await sql(config, 'select pg_sleep(0.25)'), asked - before);
    await until(async () => (await askedIn()) === 0, 5000);
    await shop.write('update rates set vat = 2');
    await follow(shop);
  });

  it('ends with its pool', async () => {
    const config = await createShop();
    const shop = await openShop(config);
    await follow(shop);
    await shop.pool.end();
    await gone(config);
    expect(linesOf(shop)).toEqual([FROM_LOG]);
  });

  describe('in a process of its own', () => {
    /** Watches for one poll, prints the watch's line, and runs until its input ends. */
    async function startProcess(config) {
      const script = `
        const { watchPostgres } = require('ss-angular/postgres');
        const pool = watchPostgres(new (require('pg').Pool)({ ...${JSON.stringify(config)}, allowExitOnIdle: true }));
        const watcher = { notice() {}, follow() {}, knew() {}, review() {} };
        require('#server/sources/trace').Trace.run([watcher], () => pool.query('table rates'));
        process.stdin.resume();`;
      const child = spawn(process.execPath, ['-e', script], { stdio: ['pipe', 'pipe', 'inherit'] });
      atEnd(() => child.kill());
      expect(`${await once(child.stdout, 'data')}`.trim()).toBe(FROM_LOG);
      return child;
    }

    it('leaves nothing behind when it is killed', async () => {
      const config = await createShop();
      const catalogs = ['pg_class', 'pg_trigger', 'pg_event_trigger', 'pg_publication', 'pg_proc'];
      const census = () =>
        sql(config, catalogs.map((name) => `select count(*) from ${name}`).join(' union all '));
      const before = await census();
      const child = await startProcess(config);
      expect((await slotsOf(config)).map(({ temporary }) => temporary)).toEqual([true]);
      child.kill('SIGKILL');
      await gone(config);
      expect(await census()).toEqual(before);
    });

    it('does not keep it running', async () => {
      const child = await startProcess(await createShop());
      child.stdin.end();
      expect(await once(child, 'exit')).toEqual([0, null]);
    });
  });

  it('leaves results and errors as they were, and mends a poll whose table comes later', async () => {
    const shop = await openShop(await createShop());
    await expectAsync(shop.pool.query('table later')).toBeRejectedWith(
      jasmine.objectContaining({ code: '42P01' }),
    );
    const link = shop.client.linkModel('query', { text: 'table later' });
    await until(() => link.error);
    await shop.write('create table later as select 1');
    await shows(link, [1]);
  });

  it('refuses what is not a pool, and options that it does not know', async () => {
    const config = await createShop();
    const pool = watchedPool(config);
    expect(watchPostgres(pool)).toBe(pool);
    expect(() => watchPostgres(new pg.Client(config))).toThrowError(TypeError, /needs a Pool.*given Client/);
    expect(() => watchPostgres()).toThrowError(TypeError, /needs a Pool.*given undefined/);
    expect(() => watchPostgres(pool, { slot: 'a' })).toThrowError(TypeError, /no option 'slot'/);
    expect(() => watchPostgres(pool, { publication: 5 })).toThrowError(TypeError, /must be a name/);
    expect(() => watchPostgres(pool, { publication: 'a' })).toThrowError(TypeError, /watched already/);
  });
});
