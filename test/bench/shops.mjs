// Servers over a real PostgreSQL, with their clients. Each channel is one row of `stock`, by its key.
import { once } from 'node:events';
import { program, sql, startPostgres } from '../support/postgres.mjs';
import { now, startChild, stopChildren } from './child.mjs';
import { inLanes } from './lanes.mjs';
import { product } from './product.mjs';

const { connect } = product('ss-angular/client');
const [pg, WebSocket] = ['pg', 'ws'].map(product);

export const ROWS = 10_000;
const LINKS_EACH = 100;
export const TITLES = {
  limit: 'the limit',
  log: 'from the log',
  probe: 'by a probe',
  plain: 'plain polling',
};

const SCHEMA = `
  create table stock (id int primary key, units int default 0);
  insert into stock select generate_series(1, ${ROWS});
  analyze stock;
  create role reader login password 'reader';
  grant select on stock to reader`;
const TRIGGER = `
  create function tell() returns trigger language plpgsql as
    $$ begin perform pg_notify('stock', new.id::text); return null; end $$;
  create trigger tell after update on stock for each row execute function tell()`;

const endings = [];

/** Runs one measurement, and then stops all that it started. */
export async function alone(measure) {
  try {
    return await measure();
  } finally {
    const [servers, clients] = ['server', 'client'].map((kind) => endings.filter((it) => it.kind === kind));
    endings.length = 0;
    await Promise.all(clients.map(({ end }) => end()));
    await stopChildren();
    await Promise.all(servers.map(({ end }) => end()));
  }
}

export async function startDatabase() {
  if (!program('postgres')) throw new Error('This part needs PostgreSQL, which is not installed');
  const { config, stop } = await startPostgres({ autovacuum: 'off' });
  endings.push({ kind: 'server', end: stop });
  await sql(config, SCHEMA);
  return config;
}

/** A server of one kind with its clients, and another program that writes. */
export async function startShop(kind, config, channels, responder) {
  const server = startChild('postgres');
  const via = kind === 'probe' ? { ...config, user: 'reader', password: 'reader' } : config;
  const address = await server('start', via, {
    limit: kind === 'limit',
    watch: kind !== 'plain' && kind !== 'limit',
    responder,
  });
  const writer = await new pg.Client(config).connect();
  endings.push({ kind: 'client', end: () => writer.end() });
  let [units, onRow] = [0];

  const open = () => {
    const ss = connect(`http://${address}`);
    endings.push({ kind: 'client', end: () => ss.close() });
    return ss;
  };
  if (kind === 'limit') {
    await sql(config, TRIGGER);
    await once(
      new WebSocket(`ws://${address}`).on('message', (text) => onRow(JSON.parse(text))),
      'open',
    );
  } else {
    await inLanes(Math.ceil(channels / LINKS_EACH), (user) => {
      const ss = open();
      const ids = Array.from({ length: Math.min(channels, LINKS_EACH) }, (_, i) => user * LINKS_EACH + i + 1);
      return Promise.all(
        ids.map((id) => ss.linkModel('stock', { id }, (row) => id === 1 && onRow?.(row)).ready),
      );
    });
  }

  return {
    server,
    open,
    /** Changes the first row, and gives the milliseconds until its client has that. */
    async write() {
      const wanted = ++units;
      const arrived = new Promise((resolve) => (onRow = (row) => row.units === wanted && resolve(now())));
      const start = now();
      await writer.query('update stock set units = $1 where id = 1', [wanted]);
      return (await arrived) - start;
    },
    /** By how much the server's counts grow during `work`. */
    async count(work) {
      const before = await server('counts');
      await work();
      const after = await server('counts');
      return Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));
    },
  };
}

/** Each has a PostgreSQL of its own, because a probe hears of every commit on its server. */
export const startShops = (kinds, ...rest) =>
  Promise.all(kinds.map(async (kind) => startShop(kind, await startDatabase(), ...rest)));
