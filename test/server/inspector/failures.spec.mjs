import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';
import { until } from '../../support/until.mjs';

const files = {
  'client/views/app.html': '<html><head><link rel="icon" href="data:,"><SocketStream></head></html>',
  'client/code/libs/angular.js': readFileSync(
    createRequire(import.meta.url).resolve('angular/angular.min.js'),
  ),
  'client/code/app/entry.js': `
    window.ss = require('socketstream');
    require('ssAngular');
    const injector = angular.bootstrap(document.documentElement, ['ssAngular']);
    Object.assign(window, { scope: injector.get('$rootScope'), rpc: injector.get('rpc') });`,
};

describe('A failure in the terminal and in the console', () => {
  let browser, page, app, logged, polls;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(() => page.close());

  function readOrders() {
    polls++;
    throw new Error('No table');
  }

  function buy() {
    throw new Error('No stock');
  }

  async function open(env) {
    [logged, polls] = [[], 0];
    app = await startApp({
      env,
      files,
      models: { orders: { poll: readOrders }, classic: { make: () => ({ poll: readOrders }) } },
      rpc: { shop: { actions: () => ({ buy }) } },
      setup(ss) {
        ss.client.define('main', { view: 'app.html', code: ['libs', 'app'] });
        ss.http.route('/').serveClient('main');
      },
    });
    page = await browser.newPage();
    page.on('console', (message) => logged.push(message.text()));
    page.on('pageerror', (error) => logged.push(`${error}`));
    await page.goto(app.url);
    await page.waitForFunction('window.rpc');
  }

  /** Runs `code` in the page. A later call's answer shows that all before it has arrived. */
  async function run(code, done) {
    await page.evaluate(`void (${code})`);
    await until(done);
    await page.evaluate("new Promise((resolve) => rpc('app.whoami').then(resolve))");
  }

  const links = {
    "ss.linkModel('orders')": 'orders',
    "scope.linkModel('orders'), scope.$new().linkModel('orders')": 'orders',
    "ss.linkModel('orders', 1), ss.linkModel('orders', 2)": 'orders',
    "scope.linkModel('classic')": 'classic',
  };
  for (const [code, name] of Object.entries(links)) {
    it(`has the model's name, cause and stack once, however often it is polled: ${code}`, async () => {
      await open('development');
      await run(code, () => polls >= 3);
      const once = [jasmine.stringMatching(`Model ${name}: Error: No table\\n +at .*readOrders`)];
      expect(app.logs).toEqual(once);
      expect(logged).toEqual(once);
    });
  }

  for (const code of [
    "ss.rpc('shop.buy')",
    "ss.rpc('shop.buy', () => {})",
    "rpc('shop.buy').catch(() => {})",
    "rpc('shop.buy')",
  ]) {
    it(`has the action's name, cause and stack once: ${code}`, async () => {
      await open('development');
      await run(code, () => app.logs.length > 0);
      const once = [jasmine.stringMatching(/shop\.buy"?: Error: No stock\n +at .*buy/)];
      expect(app.logs).toEqual(once);
      expect(logged).toEqual(once);
    });
  }

  it('is in the terminal alone outside development', async () => {
    await open('staging');
    await run("scope.linkModel('orders'), rpc('shop.buy').catch(() => {})", () => app.logs.length === 2);
    expect(app.logs.join()).toMatch(/No table/);
    expect(logged).toEqual([]);
  });
});
