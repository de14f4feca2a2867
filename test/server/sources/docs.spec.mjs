import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { startApp } from '../../support/app.mjs';
import { filesOf } from '../../support/manual.mjs';
import { project } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';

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

    const { 'app.js,': route, ...files } = Object.fromEntries(filesOf('docs/watching.md'));
    const root = project(files);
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
