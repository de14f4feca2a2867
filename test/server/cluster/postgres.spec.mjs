import { stopApps } from '../../support/app.mjs';
import { sql } from '../../support/postgres.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { createShop, slotsOf, usePostgres, watchedPool } from '../sources/postgres/shop.mjs';
import { allShow, linkEach, settled, startFleet, useEndlessLeases } from './fleet.mjs';

describe('A watched PostgreSQL under three hosts', () => {
  usePostgres();
  useEndlessLeases();
  beforeEach(needRedis);
  afterEach(() => stopApps().then(stopRedises));

  it('is watched and polled by one, and no write is missed as another takes over', async () => {
    const [redis, config] = [await startRedis(), await createShop()];
    const pollers = new Set();
    const apps = await startFleet({ url: redis.url }, (n) => {
      const pool = watchedPool(config);
      const poll = async () => (pollers.add(n), (await pool.query('select id from orders')).rowCount);
      return { models: { orders: { cluster: true, pollFreq: Infinity, poll } } };
    });
    const write = () => sql(config, 'insert into orders (customer) values (5)');
    const links = await linkEach(apps, 'orders');
    await until(() => apps.flatMap(({ logs }) => logs).some((line) => line.includes('Watching PostgreSQL')));
    await write();
    await allShow(links, 2);
    expect([[...pollers], (await slotsOf(config)).length]).toEqual([[0], 1]);

    links.shift().unlink();
    for (let i = 0; i < 5; i++) await write();
    await allShow(links, 7);
    await settled(apps.slice(1));
    await write();
    await allShow(links, 8);
  });
});
