import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { startApp } from '../support/app.mjs';
import { launchChromium } from '../support/chromium.mjs';
import { folder } from '../support/folder.mjs';
import { filesOf } from '../support/manual.mjs';
import { until } from '../support/until.mjs';
import { install } from './installed.mjs';

const samples = filesOf('docs/client.md');

/** The rest of an app around each sample: `show(state)` changes the where, and `show()` leaves the page. */
const ENTRIES = {
  React: `
    import { createElement, StrictMode } from 'react';
    import { createRoot } from 'react-dom/client';
    import { Orders } from './Orders.jsx';
    const root = createRoot(document.querySelector('main'));
    window.show = (state) => root.render(state && createElement(StrictMode, {}, createElement(Orders, { state })));
    show('new');`,
  RxJS: `
    import { BehaviorSubject, EMPTY, switchMap } from 'rxjs';
    import { model$ } from './model.ts';
    const states = new BehaviorSubject('new');
    window.show = (state) => states.next(state);
    states.pipe(switchMap((state) => (state ? model$('orders', { state }) : EMPTY))).subscribe(({ value = [], status }) => {
      document.querySelector('main').textContent = value.length + ' orders (' + status + ')';
    });`,
};

describe('the samples in docs/client.md', () => {
  let browser, site, origin, script, orders, app, root, page;
  beforeAll(async () => {
    browser = await launchChromium();
    site = createServer((req, res) =>
      res.end(
        req.url === '/main.js' ? script : '<!doctype html><main></main><script src="/main.js"></script>',
      ),
    );
    await once(site.listen(0, '127.0.0.1'), 'listening');
    origin = `http://127.0.0.1:${site.address().port}`;
  });
  afterAll(() => Promise.all([browser.close(), once(site.close(), 'close')]));
  beforeEach(async () => (page = await browser.newPage()));
  afterEach(() => page.close());

  async function start(listed = origin) {
    orders = [1, 2].map((id) => ({ id, state: 'new' }));
    const ship = (id) => (orders.find((order) => order.id === id).state = 'shipped');
    const listing = Object.fromEntries(samples)['app.js'].replace('http://localhost:5173', listed);
    app = await startApp({
      models: { orders: { poll: ({ state }) => orders.filter((order) => order.state === state) } },
      rpc: { orders: { actions: (req, res) => ({ ship: (id) => res(ship(id)) }) } },
      setup: (ss) => new Function('ss', listing)(ss),
    });
    const files = samples.map(([name, text]) => [name, text.replace('http://localhost:3000', app.url)]);
    root = install(folder(Object.fromEntries(files)));
  }

  /** For a browser, where esbuild refuses Node's built-ins. */
  async function bundle(contents) {
    const stdin = { contents, resolveDir: root };
    const { outputFiles, metafile } = await build({ stdin, bundle: true, write: false, metafile: true });
    script = outputFiles[0].text;
    return Object.keys(metafile.inputs);
  }

  async function open(entry) {
    await bundle(`${entry}; import { ss } from './ss.js'; window.ss = ss;`);
    await page.goto(origin);
  }

  const shows = (text) => until(async () => (await page.textContent('main')) === text);
  const linked = () =>
    app.channels.filter(({ links }) => links.size > 0).map(({ where }) => where.read().state);

  it('run in Node', async () => {
    await start();
    const { stdout } = await promisify(execFile)(process.execPath, ['watch.mjs'], { cwd: root });
    expect(stdout).toMatch(/id: 1.*id: 2.*shipped/s);
  });

  it('bundle with no package but an emitter, and nothing of AngularJS', async () => {
    await start();
    const inputs = await bundle(`import './plain.js'`);
    const packages = inputs.flatMap((file) => file.match(/(?<=node_modules\/)[^/]+/g) ?? []);
    expect(new Set(packages)).toEqual(new Set(['eventemitter3']));
    expect(inputs.filter((file) => /client\/angular|server\//.test(file))).toEqual([]);
    expect(script).not.toMatch(/\b(Buffer|process)\.|\bangular\./);
  });

  it('follow a model in a plain page on another origin, and keep its session across a reconnect', async () => {
    await start();
    await open(`import './plain.js'`);
    await shows('2 orders (live)');
    await page.evaluate(`ss.rpc('app.login', 'ann')`);
    await page.evaluate(`ss.rpc('orders.ship', 1)`);
    await shows('1 orders (live)');
    const reconnected = page.evaluate(`new Promise((done) => ss.server.once('reconnect', done))`);
    await page.evaluate('0');
    app.drop();
    await reconnected;
    expect(await page.evaluate(`ss.rpc('app.whoami')`)).toBe('ann');
  });

  it('are refused on an origin that the app does not list', async () => {
    await start('https://shop.example');
    const refusal = page.waitForEvent('console', (message) => message.text().includes('403'));
    await open(`import './plain.js'`);
    await refusal;
    expect(linked()).toEqual([]);
  });

  for (const [name, entry] of Object.entries(ENTRIES)) {
    it(`follow a model and a changing where in ${name}, and leave no link behind`, async () => {
      await start();
      await open(entry);
      await shows('2 orders (live)');
      orders.push({ id: 3, state: 'new' }, { id: 4, state: 'shipped' });
      await shows('3 orders (live)');
      await page.evaluate(`show('shipped')`);
      await shows('1 orders (live)');
      expect(linked()).toEqual(['shipped']);
      orders = null;
      await shows('1 orders (stale)');
      await page.evaluate('show()');
      await until(() => linked().length === 0);
    });
  }
});
