// A watch on a real PostgreSQL, beside plain polling and beside the limit. Each channel is one row, by its key.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { program, sql, startPostgres } from '../../support/postgres.mjs';
import { until } from '../../support/until.mjs';
import { now, startChild, stopChildren } from '../child.mjs';
import { takeTurns } from '../contender.mjs';
import { atLeast, atMost, exactly, figure, median, over, quantile, under } from '../figures.mjs';
import { inLanes } from '../lanes.mjs';
import { product } from '../product.mjs';
import { random } from '../workloads.mjs';

const { connect } = product('ss-angular/client');
const [pg, WebSocket] = ['pg', 'ws'].map(product);

const CHANNELS = 10_000;
const LINKS_EACH = 100;
/** An idle channel's interval doubles from 1 s until it is 30 s. */
const [BACKING_OFF_MS, LONGEST_MS] = [32_000, 30_000];
const TITLES = { limit: 'the limit', log: 'from the log', probe: 'by a probe', plain: 'plain polling' };

const SCHEMA = `
  create table stock (id int primary key, units int default 0);
  insert into stock select generate_series(1, ${CHANNELS});
  analyze stock;
  create role reader login password 'reader';
  grant select on stock to reader`;
const TRIGGER = `
  create function tell() returns trigger language plpgsql as
    $$ begin perform pg_notify('stock', new.id::text); return null; end $$;
  create trigger tell after update on stock for each row execute function tell()`;

const endings = [];

/** Runs one measurement, and then stops all that it started. */
async function alone(measure) {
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

async function startDatabase() {
  const { config, stop } = await startPostgres({ autovacuum: 'off' });
  endings.push({ kind: 'server', end: stop });
  await sql(config, SCHEMA);
  return config;
}

/** A server of one kind with its clients, and another program that writes. */
async function startShop(kind, config, channels, responder) {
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
const startShops = (kinds, ...rest) =>
  Promise.all(kinds.map(async (kind) => startShop(kind, await startDatabase(), ...rest)));

async function delay() {
  const [plain, ...quick] = await startShops(['plain', 'limit', 'log', 'probe'], 1);
  const next = random(1);
  await sleep(1000);
  const polled = [];
  // Its writes fall evenly over the interval, each after the poll that showed the last.
  const slowly = async () => {
    await plain.write();
    for (let i = 0; i < 15; i++) polled.push(await sleep(((i + 0.5) * 1000) / 15).then(plain.write));
  };
  const [turns] = await Promise.all([
    takeTurns(quick, 60, (shop) => sleep(55 + next() * 25).then(shop.write)),
    slowly(),
  ]);
  return Object.fromEntries(Object.keys(TITLES).map((kind, i) => [kind, [...turns, polled][i]]));
}

async function idle(kinds, waitMs, ms) {
  const shops = await startShops(kinds, CHANNELS);
  await sleep(waitMs);
  const counts = await Promise.all(shops.map((shop) => shop.count(() => sleep(ms))));
  return counts.map(({ queries, seconds }) => queries / seconds);
}

async function oneRow() {
  const shops = [];
  for (const size of [100, CHANNELS])
    shops.push(...(await startShops(['log'], size, { pollFreq: Infinity })));
  await sleep(2000);
  const turns = await takeTurns(shops, 40, (shop) => shop.count(() => shop.write().then(() => sleep(30))));
  const [few, many] = turns.map((counts) => median(counts.map(({ cpu }) => cpu)));
  return { polls: Math.max(...turns[1].map(({ polls }) => polls)), growth: many / few };
}

async function storm() {
  const config = await startDatabase();
  const pgbench = (...args) =>
    promisify(execFile)(program('pgbench'), [
      '-h',
      config.host,
      '-p',
      `${config.port}`,
      '-U',
      config.user,
      ...args,
    ]);
  await pgbench('-iq');
  const shops = await Promise.all([
    startShop('log', config, 500, { pollFreq: Infinity }),
    ...['probe', 'plain'].map((kind) => startShop(kind, config, 500)),
  ]);
  await sleep(1000);
  const running = pgbench('-n', '-c2', '-T7');
  await sleep(1500);
  const [log, probe, plain] = await Promise.all(shops.map((shop) => shop.count(() => sleep(5000))));
  const tps = Number(/tps = (\d+)/.exec((await running).stdout)[1]);
  return { tps, log: log.polls, probe: probe.polls / probe.seconds / (plain.polls / plain.seconds) };
}

async function flood() {
  const config = await startDatabase();
  const shop = await startShop('log', config, 100, { pollFreq: Infinity });
  const visitor = shop.open();
  await sleep(1000);
  const before = await shop.server('live');
  let [done, growth, wait, id] = [false, 0, 0, 100];
  await sql(config, `insert into stock select generate_series(${CHANNELS + 1}, ${CHANNELS + 1_000_000})`);
  // The log has the rows from their commit on, and the watch confirms what it has read.
  const [{ lsn }] = await sql(config, 'select pg_current_wal_lsn() as lsn');
  const read = until(async () => {
    await sleep(200);
    return (await sql(config, 'select from pg_replication_slots where confirmed_flush_lsn >= $1', [lsn]))
      .length;
  }, 120_000).finally(() => (done = true));
  while (!done) {
    const start = now();
    await visitor.linkModel('stock', { id: ++id }).ready;
    wait = Math.max(wait, now() - start);
    visitor.unlinkModel('stock', { id });
    growth = Math.max(growth, (await shop.server('live')) - before);
    await sleep(200);
  }
  await read.then(shop.write);
  return { megabytes: growth / 1e6, wait };
}

export async function run() {
  if (!program('postgres')) throw new Error('This part needs PostgreSQL, which is not installed');
  const delays = await alone(delay);
  const ms = Object.fromEntries(Object.entries(delays).map(([kind, each]) => [kind, median(each)]));
  const [plain] = await alone(() => idle(['plain'], 2000, 4000));
  const [log, probe] = await alone(() => idle(['log', 'probe'], BACKING_OFF_MS, LONGEST_MS));
  const queries = { log, probe, plain };
  const [row, busy, big] = [await alone(oneRow), await alone(storm), await alone(flood)];
  const speed = `${figure(busy.tps)} commits a second`;
  return {
    targets: [
      atMost('PostgreSQL, write to client: from the log over the limit', ms.log / ms.limit, 3),
      over('PostgreSQL, write to client: plain polling over from the log', ms.plain / ms.log, 20),
      over('PostgreSQL, write to client: plain polling over by a probe', ms.plain / ms.probe, 10),
      atLeast('10,000 idle channels: plain polling’s queries over the log’s', plain / log, 25),
      atLeast('10,000 idle channels: plain polling’s queries over the probe’s', plain / probe, 25),
      atMost('One row changes under 10,000 channels: polls', row.polls, 5, ''),
      atMost('One row changes: CPU under 10,000 channels over under 100', row.growth, 1.5),
      exactly('pgbench on other tables: added polls, from the log', busy.log, 0, '', speed),
      atMost(
        'pgbench on other tables: the probe’s polls over plain polling’s',
        Number(busy.probe.toFixed(2)),
        1,
      ),
      under('1,000,000 rows in one transaction: most added live memory', big.megabytes, 10, ' MB'),
      under('1,000,000 rows in one transaction: longest wait for a new link', big.wait, 1000, ' ms'),
    ],
    tables: {
      postgres: Object.entries(TITLES).map(([kind, title]) => ({
        Stack: title,
        'Write to client, median, ms': ms[kind],
        '90th percentile, ms': quantile(delays[kind], 0.9),
        'Queries a second for 10,000 idle channels': queries[kind] ?? '',
      })),
    },
  };
}
