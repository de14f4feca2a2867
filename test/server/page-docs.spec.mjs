import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { gate, startApp } from '../support/app.mjs';
import { launchChromium } from '../support/chromium.mjs';
import { samplesOf } from '../support/manual.mjs';
import { table } from '../support/models.mjs';
import { checkout, project } from '../support/project.mjs';
import { until } from '../support/until.mjs';
import { command, endCommands } from './cli/command.mjs';

const require = createRequire(import.meta.url);
const library = (name) => readFileSync(require.resolve(name), 'utf8');

describe('The samples', () => {
  let browser, page;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  beforeEach(async () => (page = await browser.newPage()).on('pageerror', fail));
  afterEach(() => Promise.all([page.close(), endCommands()]));

  async function open(body, code, { files, ...more }) {
    const app = await startApp({
      ...more,
      files: {
        ...files,
        'client/views/app.html': `<base href="/"><SocketStream><body ng-app="shop">${body}`,
        'client/code/libs/angular.js': library('angular/angular.min.js'),
        'client/code/app/entry.js': code,
      },
      setup(ss) {
        ss.client.define('main', { view: 'app.html', code: ['libs', 'app'] });
        ss.http.route('/').serveClient('main');
      },
    });
    await page.goto(app.url);
    return app;
  }

  it('in docs/instant.md add a row and load more, and each row keeps its DOM', async () => {
    const [entry, view] = samplesOf('docs/instant.md');
    const [orders, saved, loaded] = [table(200), gate(), gate()];
    const poll = async ({ limit }) => (limit > 50 && (await loaded), orders.slice(0, limit));
    const add = async (order) => (await saved, orders.unshift({ ...order, name: `${order.name} (saved)` }));
    await open(view, entry, { models: { orders: { poll } }, rpc: { orders: { actions: () => ({ add }) } } });
    const rows = page.locator('p');
    await until(async () => (await rows.count()) === 50);
    await page.fill('input', 'Tea');
    await page.getByText('Add').click();
    expect(await rows.first().textContent()).toBe('Tea');
    await rows.evaluateAll((all) => all.forEach((row) => row.classList.add('early')));
    saved.open();
    await page.getByText('Tea (saved)').waitFor();
    await page.getByText('Load more').click();
    expect([await rows.count(), await page.getByText('Load more').isDisabled()]).toEqual([50, true]);
    loaded.open();
    await until(async () => (await rows.count()) === 100);
    expect(await page.locator('p.early').count()).toBe(50);
  });

  it('in docs/presence.md list who has the page open, for the server too', async () => {
    const [model, entry, view, read] = samplesOf('docs/presence.md');
    const app = await open(view, entry, { files: { 'server/model/viewers.js': model } });
    await page.evaluate(async () => {
      const { rpc } = window.require('socketstream');
      await rpc('app.login', 'ann');
      await rpc('app.set', 'name', 'Ann');
    });
    await page.getByText('Ann', { exact: true }).waitFor();
    const viewers = new Function('ss', `return (async () => { ${read}; return viewers; })()`)(app.ss.api);
    expect(await viewers).toEqual([{ id: 'ann', name: 'Ann' }]);
  });

  describe('in docs/angularjs.md', () => {
    const [entry, view, status, listener, login, spec] = samplesOf('docs/angularjs.md');

    it('link, call and listen', async () => {
      const orders = [{ id: 7 }, { id: 8 }];
      const rpc = {
        orders: { actions: () => ({ ship: async () => orders.shift() }) },
        example: { actions: () => ({ on: async () => 'Streaming' }) },
      };
      const tour = `angular.module('shop').controller('Tour', function ($scope, rpc) {\n${status}${listener}});`;
      const body = `${view}<p ng-controller="Tour">{{status}}</p>`;
      const app = await open(body, entry + tour, {
        rpc,
        models: { orders: { poll: () => orders } },
      });
      await page.getByText('Streaming').waitFor();
      await page.getByText('7 Ship').getByRole('button').click();
      await page.getByText('7 Ship').waitFor({ state: 'detached' });
      const logged = page.waitForEvent('console', (message) => message.type() === 'log');
      app.ss.publish.all('ss-example', 1, 2);
      expect(await (await logged).args()[0].jsonValue()).toEqual([1, 2]);
    });

    it('sign in', async () => {
      const actions = () => ({
        authenticated: async () => false,
        authenticate: async (user, password) => password === 'pass' && user,
      });
      const form = `<form ng-controller="Login" ng-submit="submit()">
        <input ng-model="user"><input ng-model="password"><button></button>{{failed}}|{{authenticated}}</form>`;
      await open(form, entry + login, { rpc: { app: { actions } } });
      await page.getByText('|false').waitFor();
      await page.locator('input').first().fill('ann');
      await page.locator('button').click();
      await page.getByText('true|').waitFor();
      await page.locator('input').last().fill('pass');
      await page.locator('button').click();
      await expectAsync(page.getByText('|ann').waitFor()).toBeResolved();
    });

    it('test a controller', async () => {
      const runner = ['jasmine', 'jasmine-html', 'boot0'].map((name) =>
        join(checkout, `node_modules/jasmine-core/lib/jasmine-core/${name}.js`),
      );
      const mocks = ['angular/angular.js', 'angular-mocks/angular-mocks.js', 'ss-angular/testing/angular'];
      for (const content of [...runner, ...mocks].map(library)) await page.addScriptTag({ content });
      await page.addScriptTag({ content: entry.replace("require('ssAngular');", '') + spec });
      expect(await page.evaluate(async () => (await jasmine.getEnv().execute()).overallStatus)).toBe(
        'passed',
      );
    });
  });

  it('in docs/assets.md make one page, packed or not', async () => {
    const [main, entry, onDemand, formatter, cdn] = samplesOf('docs/assets.md');
    const app = main
      .replace(
        'ss.client.define',
        () => `ss.responders.add(require('ss-angular'));\n${formatter}ss.client.define`,
      )
      .replace('ss.client.packAssets();', () => cdn)
      .replace(
        '.listen(3000)',
        ".listen(0, '127.0.0.1', function () { console.log('http://127.0.0.1:' + this.address().port); })",
      );
    const files = {
      'app.js': app,
      'client/views/app.html': '<html ng-app="app"><SocketStream><body><p ng-include="\'hello.html\'">',
      'client/templates/hello.html': '{{greeting}}',
      'client/css/app.css': 'body { color: green }',
      'client/code/libs/seen.js': 'var seen = [];',
      'client/code/app/entry.ts': entry,
      'client/code/app/greeting.txt': 'Hello',
      'client/code/app/controllers.js': `${onDemand}
        worker.onmessage = ({ data }) => seen.push(data);
        angular.module('app.controllers', []).run(function ($rootScope) {
          $rootScope.greeting = require('./greeting');
        });`,
      'client/code/mail/inbox.js': "seen.push('inbox');",
      'client/workers/pi.js': 'postMessage(3.14);',
    };
    const root = project(files, ['angular']);
    for (const SS_ENV of ['development', 'production']) {
      const url = await command(['start'], { cwd: root, env: { SS_ENV } }).url();
      await page.route('https://cdn.example.com/**', async (route) => {
        const script = await fetch(url + new URL(route.request().url()).pathname);
        await route.fulfill({ contentType: 'text/javascript', body: await script.text() });
      });
      await page.goto(url);
      await page.getByText('Hello').waitFor();
      await until(() => page.evaluate('seen.length === 2'));
      expect(await page.evaluate('seen.sort()')).toEqual([3.14, 'inbox']);
    }
  });
});
