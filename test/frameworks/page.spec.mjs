import { launchChromium } from '../support/chromium.mjs';
import { startMounted } from '../support/mounted.mjs';
import { fromCheckout } from '../support/project.mjs';
import { EXPRESSES, expressApp, koaApp, sign, storedSession } from './servers.mjs';

const { resolve } = fromCheckout;
const express = EXPRESSES['Express 5'];

const models = { orders: { share: 'user', poll: (where, { userId }) => [`order of ${userId}`] } };

const ANGULAR = '<script src="/angular.js"></script><script src="/angular-route.js"></script>';
const CLIENT = '<script src="/_ss/client.js"></script>';

const SHOP = `<script>
  angular.module('shop', ['ngRoute', 'ssAngular'])
    .config(function ($routeProvider, authProvider) {
      authProvider.loginPath('/login');
      $routeProvider
        .when('/login', { template: '<button ng-click="signIn()">Sign in</button>', controller: 'Login' })
        .when('/orders', { template: '<p ng-repeat="order in orders">{{order}}</p>', controller: 'Orders' });
    })
    .controller('Orders', function ($scope) { $scope.linkModel('orders'); })
    .controller('Login', function ($scope, $http, $location) {
      $scope.signIn = function () {
        $http.post('/login?username=ann&password=pass').then(function () {
          ss.server.reconnect();
          $location.path($scope.redirectPath);
        });
      };
    });
</script><main ng-app="shop"><div ng-view></div></main>`;

/** A page with no AngularJS, whose token is in its URL's fragment. */
const PLAIN = `<p></p><script>
  ss.server.useToken(async () => location.hash.slice(1));
  ss.linkModel('orders').subscribe((orders) => (document.querySelector('p').textContent = orders));
</script>`;

describe('a page of plain script tags, in Chromium,', () => {
  let browser, context, problems;

  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  beforeEach(async () => {
    problems = [];
    context = await browser.newContext();
    context.on('weberror', (thrown) => problems.push(thrown.error().message));
    context.on('console', (line) => /error|warn/.test(line.type()) && problems.push(line.text()));
  });

  afterEach(async () => {
    await context.close();
    expect(problems).toEqual([]);
  });

  function serve(html, options) {
    const { app, server, login } = expressApp(express, storedSession());
    const files = { 'angular.js': 'angular', 'angular-route.js': 'angular-route', 'client.js': 'ss-angular' };
    for (const [file, name] of Object.entries(files))
      app.get(`/${file}`, (req, res) => res.sendFile(resolve(`${name}/${file}`), { dotfiles: 'allow' }));
    app.get('/favicon.ico', (req, res) => res.end());
    app.get('/', (req, res) => res.send(`<!doctype html>${html()}`));
    return startMounted({ models, ...login, ...options }, server);
  }

  async function open(url) {
    const page = await context.newPage();
    await page.goto(url);
    return page;
  }

  for (const [order, scripts] of Object.entries({ after: ANGULAR + CLIENT, before: CLIENT + ANGULAR })) {
    it(`is guarded by the app's own login, with our script ${order} AngularJS`, async () => {
      const site = await serve(() => scripts + SHOP);
      const page = await open(`${site.url}/#!/orders`);
      await page.getByRole('button').click();
      await page.getByText('order of ann').waitFor();

      await page.reload();
      await page.getByText('order of ann').waitFor();
      expect(page.url()).toBe(`${site.url}/#!/orders`);

      await page.evaluate(() => fetch('/logout'));
      await site.live.recheck('ann');
      await page.getByRole('button').waitFor();
      expect(page.url()).toBe(`${site.url}/#!/login`);
      expect((await context.cookies()).map(({ name }) => name)).toEqual(['connect.sid']);
    });
  }

  it('shows each tab the user of its own token, and takes a new one at reconnect()', async () => {
    const site = await serve(() => CLIENT + PLAIN, { authenticate: koaApp().login.authenticate });
    const [ann, bob] = [await open(`${site.url}/#${sign('ann')}`), await open(`${site.url}/#${sign('bob')}`)];
    await Promise.all([ann.getByText('order of ann').waitFor(), bob.getByText('order of bob').waitFor()]);
    await bob.evaluate((token) => ((location.hash = token), window.ss.server.reconnect()), sign('cy'));
    await bob.getByText('order of cy').waitFor();
    expect(await ann.locator('p').textContent()).toBe('order of ann');
    expect(await bob.evaluate(() => window.ss.server.userId)).toBe('cy');
  });

  it("reaches another origin's server from the file to copy", async () => {
    const { server, login } = koaApp();
    let script;
    const home = await serve(() => script + PLAIN);
    const api = await startMounted({ models, ...login, path: '/live', origins: [home.url] }, server);
    script = `<script src="/client.js" data-url="${api.url}" data-path="/live"></script>`;
    const page = await open(`${home.url}/#${sign('ann')}`);
    await page.getByText('order of ann').waitFor();
    expect(await page.evaluate(() => window.ss.server.userId)).toBe('ann');
  });
});
