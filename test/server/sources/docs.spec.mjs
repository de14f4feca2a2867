import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { startApp } from '../../support/app.mjs';
import { filesOf } from '../../support/manual.mjs';
import { sql } from '../../support/postgres.mjs';
import { project } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';
import { createShop, FROM_LOG, shows, usePostgres } from './postgres/shop.mjs';

const FILES = Object.fromEntries(filesOf('docs/watching.md'));

describe('The sample for PostgreSQL in docs/watching.md', () => {
  usePostgres();
  afterEach(() => delete process.env.DATABASE_URL);

  it("shows another program's write", async () => {
    const config = await createShop();
    process.env.DATABASE_URL = `postgres://${config.user}@${config.host}:${config.port}/${config.database}`;
    const files = Object.entries(FILES).filter(([name]) => name.endsWith('.ts'));
    const end =
      "const { pool } = require('../db'); exports.actions = (req, res) => ({ end: () => pool.end().then(res) });";
    const root = project({ ...Object.fromEntries(files), 'server/rpc/pool.js': end }, ['pg']);
    const app = await startApp({ root, config: { pollFreq: Infinity } });
    const client = app.connect();
    const link = client.linkModel('orders', { customer: 6 });
    expect(await link.ready).toEqual([]);
    await until(() => app.logs.includes(FROM_LOG));
    await sql(config, 'update orders set customer = 6');
    await shows(link, [{ id: 1, customer: 6, total: 10, note: null }]);
    await client.rpc('pool.end');
  });
});

describe('The sample of a source in docs/watching.md', () => {
  afterEach(() => delete process.env.WAREHOUSE_URL);

  it('polls the one product that the webhook names', async () => {
    const stock = { tea: 1, rice: 2 };
    const asked = [];
    const warehouse = createServer((req, res) => {
      asked.push(req.url);
      res.end(`${stock[req.url.split('/')[2]]}`);
    });
    await once(warehouse.listen(0, '127.0.0.1'), 'listening');
    process.env.WAREHOUSE_URL = `http://127.0.0.1:${warehouse.address().port}`;

    const route = FILES['app.js,'];
    const root = project(Object.fromEntries(Object.entries(FILES).filter(([name]) => name.endsWith('.js'))));
    const setup = (ss) => new Function('ss', 'require', route)(ss, createRequire(join(root, 'app.js')));
    const app = await startApp({ root, setup, config: { pollFreq: Infinity } });
    app.atStop(() => warehouse.close());
    const client = app.connect();
    const links = Object.keys(stock).map((product) => client.linkModel('stock', { product }));
    await Promise.all(links.map((link) => link.ready));

    stock.tea = 0;
    await fetch(`${app.url}/stock-changed?product=tea`, { method: 'POST' });
    await until(() => links[0].value === 0);
    expect(asked.slice(2)).toEqual(['/stock/tea']);
  });
});
