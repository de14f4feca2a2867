import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';
import { fromCheckout } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';

const read = (name) => readFileSync(fromCheckout.resolve(name), 'utf8');
const BOOT = `
  const injector = angular.bootstrap(document.body, ['ssAngular']);
  Object.assign(window, { auth: injector.get('auth'), rpc: injector.get('rpc'), root: injector.get('$rootScope') });`;

const actions = (req, res) => {
  req.use('session');
  return {
    async authenticate(user, password) {
      if (password === 'locked') throw Object.assign(new Error('Locked'), { expose: true, code: 'LOCKED' });
      if (password !== 'pass') return false;
      await req.session.setUserId(user);
      return req.transport;
    },
    authenticated: () => res(req.session.userId ?? false),
  };
};

describe('auth.login in a browser', () => {
  let browser, context;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  beforeEach(async () => (context = await browser.newContext()));
  afterEach(() => context.close());

  const start = (http, origins) =>
    startApp({
      rpc: { app: { actions, http } },
      files: {
        'client/views/app.html': '<SocketStream><body>',
        'client/code/libs/angular.min.js': read('angular/angular.min.js'),
        'client/code/app/entry.js': `require('ssAngular'); ${BOOT}`,
      },
      setup(ss) {
        ss.ws.set({ origins });
        ss.http.set({ basePath: '/shop' });
        ss.client.define('main', { view: 'app.html', code: ['libs', 'app'] });
        ss.http.route('/').serveClient('main');
      },
    });

  async function visit(url) {
    const page = await context.newPage();
    await page.goto(url);
    await page.waitForFunction('window.root?.authenticated === false');
    return page;
  }
  const login = (page, password) =>
    page.evaluate(`auth.login('ann', '${password}').catch((error) => error.code ?? error)`);
  const cookie = async () => (await context.cookies())[0].value;

  it('goes over HTTP if it is offered, and every tab follows to the new id', async () => {
    const app = await start(['authenticate']);
    const [page, other] = [await visit(`${app.url}/shop/`), await visit(`${app.url}/shop/`)];
    const before = await cookie();
    expect([await login(page, 'no'), await login(page, 'locked'), await cookie()]).toEqual([
      'Invalid',
      'LOCKED',
      before,
    ]);

    expect(await login(page, 'pass')).toBe('Logged in');
    expect(await page.evaluate("rpc('app.authenticated')")).toBe('ann');
    await other.waitForFunction("root.authenticated === 'ann'");
    expect(await cookie()).not.toBe(before);
    expect(await page.evaluate("rpc('app.authenticate', 'bob', 'pass')")).toBe('http');
  });

  it('stays on the socket otherwise', async () => {
    const page = await visit(`${(await start()).url}/shop/`);
    const before = await cookie();
    await login(page, 'pass');
    expect([await page.evaluate('root.authenticated'), await cookie()]).toEqual(['ws', before]);
  });

  it('works from a front end on a listed origin, before its socket is open', async () => {
    let app;
    const front = createServer((req, res) => {
      if (req.url !== '/')
        return res.end(read(req.url === '/ss.js' ? 'ss-angular/client.js' : 'angular/angular.min.js'));
      res.setHeader('content-type', 'text/html').end(`<body><script src="/ng.js"></script>
        <script src="/ss.js" data-url="${app.url}" data-path="/shop/_ss"></script>
        <script>${BOOT} window.login = auth.login('ann', 'pass');</script>`);
    }).listen(0, '127.0.0.1');
    const origin = `http://127.0.0.1:${(await until(() => front.address())).port}`;
    app = await start(['authenticate'], [origin]);
    app.atStop(() => front.close());
    const page = await context.newPage();
    const posted = page.waitForRequest(`${app.url}/shop/_ss/rpc/app.authenticate`);
    await page.goto(origin);
    await posted;
    expect(await page.evaluate('login')).toBe('Logged in');
    expect(await page.evaluate("rpc('app.authenticated')")).toBe('ann');
  });
});
