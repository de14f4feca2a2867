// A watch on a PostgreSQL that is busy with other rows: pgbench at full speed, and one huge transaction.
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { program, sql } from '../../support/postgres.mjs';
import { until } from '../../support/until.mjs';
import { now } from '../child.mjs';
import { atMost, exactly, figure, under } from '../figures.mjs';
import { alone, ROWS, startDatabase, startShop } from '../shops.mjs';

async function storm() {
  const config = await startDatabase();
  const address = ['-h', config.host, '-p', `${config.port}`, '-U', config.user];
  const pgbench = (...args) =>
    promisify(execFile)(program('pgbench'), [...address, ...args, config.database]);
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
  return { tps, log: log.polls, probe: probe.polls / probe.seconds, plain: plain.polls / plain.seconds };
}

async function flood() {
  const config = await startDatabase();
  const shop = await startShop('log', config, 100, { pollFreq: Infinity });
  const visitor = shop.open();
  await sleep(1000);
  const before = await shop.server('live');
  let [done, growth, wait, id] = [false, 0, 0, 100];
  await sql(config, `insert into stock select generate_series(${ROWS + 1}, ${ROWS + 1_000_000})`);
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
  const [busy, big] = [await alone(storm), await alone(flood)];
  const speed = `${figure(busy.tps)} commits a second`;
  return {
    targets: [
      exactly('pgbench on other tables: added polls, from the log', busy.log, 0, '', speed),
      atMost(
        'pgbench on other tables: the probe’s polls over plain polling’s',
        Number((busy.probe / busy.plain).toFixed(2)),
        1,
        '×',
        `${figure(busy.probe)} and ${figure(busy.plain)} a second`,
      ),
      under('1,000,000 rows in one transaction: most added live memory', big.megabytes, 10, ' MB'),
      under('1,000,000 rows in one transaction: longest wait for a new link', big.wait, 1000, ' ms'),
    ],
  };
}
