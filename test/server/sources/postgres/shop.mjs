// A watched database for one spec, with an app on it or with bare polls that note their notices.
import pg from 'pg';
import { watchPostgres } from 'ss-angular/postgres';
import { lendLog } from '#server/sources/log';
import { Trace } from '#server/sources/trace';
import { gate, startApp, stopApps } from '../../../support/app.mjs';
import { needPostgres, sql, startPostgres } from '../../../support/postgres.mjs';
import { until } from '../../../support/until.mjs';

export const SCHEMA = `
  create table beacon (n serial primary key);
  create table customers (id int primary key, name varchar(20));
  create table orders (id serial primary key, customer int, total int default 10, note text);
  create view sales as select o.*, name from orders o join customers c on c.id = o.customer;
  create table rates (vat int);
  create function vat() returns int stable language plpgsql as $$ begin return (select vat from rates); end $$;
  create table events (kind int, n int) partition by list (kind);
  create table events_1 partition of events for values in (1);
  create table events_2 partition of events for values in (2);
  insert into customers values (5, 'Ann'), (6, 'Bob');
  insert into orders (customer) values (5);
  insert into rates values (2);`;

export const FROM_LOG = 'Watching PostgreSQL from its log.';

let shared;
const endings = [];

/** The one server of all specs that leave it as they found it. */
export const sharedServer = () => (shared ??= startPostgres());

/** Runs `end` after the spec, before those that were given earlier. */
export const atEnd = (end) => endings.unshift(end);

export function usePostgres() {
  beforeEach(() => needPostgres());
  afterEach(async () => {
    await stopApps();
    for (const end of endings.splice(0)) await end();
  });
}

export async function ownServer(settings) {
  const server = await startPostgres(settings);
  atEnd(() => server.stop('SIGQUIT'));
  return server;
}

/** The config of a new database that holds the shop's tables, and `more`. */
export async function createShop(more = '', server = undefined) {
  const config = await (server ?? (await sharedServer())).database();
  await sql(config, SCHEMA + more);
  return config;
}

let roles = 0;
/** The config of a new role that may only read, unless it has `attributes`. */
export async function createReader(config, attributes = '') {
  const [user, password] = [`reader${++roles}`, 'open sesame'];
  await sql(config, `create role ${user} login password '${password}' ${attributes}`);
  await sql(config, `grant select on all tables in schema public to ${user}`);
  return { ...config, user, password };
}

export function watchedPool(config, options) {
  const pool = watchPostgres(new pg.Pool(config), options).on('error', () => {});
  atEnd(() => pool.ending || pool.end());
  return pool;
}

/** A pool's `Client` whose statements that fit `isMeant` wait from `hold()` until `release()`. */
export function holdingClient(isMeant) {
  let [delay, isHolding] = [undefined, false];
  class Client extends pg.Client {
    query(query, ...rest) {
      if (!delay || !isMeant(query.text)) return super.query(query, ...rest);
      isHolding = true;
      return delay.then(() => super.query(query, ...rest));
    }
  }
  return {
    Client,
    hold: () => void (delay = gate()),
    isHolding: () => isHolding,
    release: () => delay.open(),
  };
}

/** The watch's own connections to the database of `config`. */
export const connectionsOf = (config) =>
  sql(config, `select * from pg_stat_activity where application_name = 'ss-angular' and datname = $1`, [
    config.database,
  ]);

export const slotsOf = (config) =>
  sql(config, 'select * from pg_replication_slots where database = $1', [config.database]);

/**
 * An app whose channels poll only when they are told to. Its model `query` runs the statement that a link names.
 * `via` is the pool's config, where that differs from the writer's.
 */
export async function openShop(config, { via, options, models, responder } = {}) {
  const pool = watchedPool({ ...config, ...via }, options);
  const polls = new Map();
  const poll = async ({ text, values }) => {
    const key = JSON.stringify([text, values]);
    polls.set(key, (polls.get(key) ?? 0) + 1);
    return (await pool.query({ text, values, rowMode: 'array' })).rows.flat();
  };
  const app = await startApp({
    models: { query: { poll, pollFreq: Infinity }, ...models?.(pool) },
    config: responder,
  });
  const client = app.connect();
  const shop = {
    app,
    pool,
    client,
    write: (text, values) => sql(config, text, values),
    said: (words) => until(() => app.logs.find((line) => line.includes(words))),
    async link(text, ...values) {
      const link = client.linkModel('query', { text, values });
      await link.ready;
      return Object.assign(link, { polls: () => polls.get(JSON.stringify([text, values])) });
    },
    /** Resolves once the watch has said its mode, and no poll is running or due. So the next needs a notice. */
    async quiet() {
      await shop.said('Watching PostgreSQL');
      await until(() =>
        app.channels.every(({ isPolling, watch }) => !isPolling && watch.reads && !watch.pending),
      );
    },
  };
  return shop;
}

export async function shows(link, value) {
  await until(() => JSON.stringify(link.value) === JSON.stringify(value)).catch(() => {});
  expect(link.value).toEqual(value);
}

/** Polls with no channel, so that a spec sees each notice, and not the polls that follow in their own time. */
export async function openBench(config, { via, options } = {}) {
  const logs = [];
  const note = (line) => logs.push(line);
  lendLog({ log: { info: note, warn: note, error: note } });
  const pool = watchedPool({ ...config, ...via }, options);

  /** `reads` are as `orders customer=5`, `*` for everything, or `blind`. */
  async function poll(text, ...values) {
    let trace;
    const notices = [];
    const watcher = {
      notice: (notice) => notices.push(notice),
      follow: (it) => (trace = it),
      knew() {},
      review() {},
    };
    await Trace.run([watcher], typeof text === 'function' ? text : () => pool.query(text, values));
    trace.end();
    await until(() => trace.isWhole);
    const reads = [...trace.reads.values()].flatMap((each) => [...each.values()]);
    const show = ({ name = '*', pins }) =>
      [name.replace('public.', ''), ...[...pins].map(([column, texts]) => `${column}=${texts}`)].join(' ');
    atEnd(() => trace.leave(watcher));
    return { notices, reads: [...reads.map(show), ...(trace.isBlind ? ['blind'] : [])].sort() };
  }

  const beacon = await poll('select count(*) from beacon');
  await until(() => logs.some((line) => line.startsWith('Watching')));

  /** Resolves once all that was committed before has been told. */
  async function drain() {
    beacon.notices.length = 0;
    await sql(config, 'insert into beacon default values');
    await until(() => beacon.notices.some(({ aim }) => aim === 'hit'));
  }

  /** For each of `polls`, how `write` woke it: `hit`, `maybe`, or `-` for not at all. */
  async function wakes(write, polls) {
    await drain();
    for (const { notices } of polls) notices.length = 0;
    await (typeof write === 'function' ? write() : sql(config, write));
    await drain();
    const aimOf = ({ notices }) => ['hit', 'maybe'].find((aim) => notices.some((it) => it.aim === aim));
    return polls.map((each) => aimOf(each) ?? '-').join(' ');
  }

  return { pool, logs, poll, wakes, drain };
}
