import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:https';
import { createRequire } from 'node:module';
import { connect } from 'ss-angular/client';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';
import { writeFiles } from '../../support/folder.mjs';
import { modelOf } from '../../support/models.mjs';
import { needNginx, startNginx, stopNginx } from '../../support/nginx.mjs';
import { freePort } from '../../support/port.mjs';
import { project } from '../../support/project.mjs';
import { startProxy } from '../../support/proxy.mjs';
import { until } from '../../support/until.mjs';
import { command, endCommands, SERVE } from '../cli/command.mjs';

const FILES = {
  'client/code/libs/angular.js': readFileSync(
    createRequire(import.meta.url).resolve('angular/angular.min.js'),
  ),
  'client/code/app/entry.js': `
    require('ssAngular');
    window.ss = require('socketstream');
    window.heard = [];
    for (const name of ['disconnect', 'outdated', '__ss:packs']) ss.server.on(name, () => heard.push(name));
    angular.module('page', ['ssAngular']).run(function ($rootScope) {
      $rootScope.link = $rootScope.linkModel('count');
      $rootScope.$on('ss-outdated', () => ($rootScope.note = 'outdated'));
    });`,
  'client/code/later/extra.js': `module.exports = 'on demand';`,
  'client/workers/echo.js': `postMessage('from a worker');`,
  'client/css/app.css': 'p { color: rgb(1, 2, 3) }',
  'client/templates/row.html': '<b>Row</b>',
  'client/static/logo.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  'client/views/app.html': `<!doctype html><html><head><link rel="icon" href="logo.svg"><SocketStream></head>
    <body ng-app="page"><img src="logo.svg"><p>{{link.status}} {{count}} {{note}}</p>`,
};

describe('A deployed page', () => {
  let browser, context, source;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    context = await browser.newContext({ ignoreHTTPSErrors: true });
    source = { value: 1 };
  });
  afterEach(() => Promise.all([context.close(), stopNginx()]));

  function start({ packed, transport = 'ws', basePath, files, ...options } = {}) {
    const setup = (ss) => {
      ss.http.set({ basePath, trustProxy: true });
      ss.ws.transport.use(transport);
      ss.client.define('main', { view: 'app.html', css: ['app.css'], code: ['libs', 'app'], tmpl: '*' });
      if (packed) ss.client.packAssets();
      ss.http.route('/').serveClient('main');
      ss.inspector.use((req, res, next) => (req.session.userId ? next() : res.writeHead(403).end()));
    };
    return startApp({ files: { ...FILES, ...files }, setup, models: { count: modelOf(source) }, ...options });
  }

  async function open(url) {
    const page = await context.newPage();
    page.asked = [];
    for (const event of ['request', 'websocket']) page.on(event, (each) => page.asked.push(each.url()));
    page.shows = (text, timeout) => page.getByText(text, { exact: true }).waitFor({ timeout });
    page.heard = async (name) => (await page.evaluate('heard')).filter((each) => each === name).length;
    await page.goto(url);
    await page.shows('live 1');
    return page;
  }

  describe('behind nginx, which passes on only /shop/,', () => {
    beforeEach(needNginx);

    async function openShop(options) {
      const app = await start({ basePath: '/shop', ...options });
      const { url } = await startNginx([app.port, app.port], { 'location /': 'location /shop/' });
      return { app, url, page: await open(`${url}/shop/`) };
    }

    for (const options of [
      { packed: true },
      { packed: true, transport: 'engineio' },
      { env: 'development' },
    ]) {
      it(`works with ${JSON.stringify(options)}, and asks for nothing outside`, async () => {
        const { page, url } = await openShop(options);
        source.value = 2;
        await page.shows('live 2');
        const seen = await page.evaluate(`Promise.all([
          ss.load.code('later').then(() => require('/extra')),
          new Promise((resolve) => (ss.load.worker('echo.js').onmessage = ({ data }) => resolve(data))),
          getComputedStyle(document.querySelector('p')).color,
          ss.rpc('app.login', 'ann'),
        ])`);
        expect(seen).toEqual(['on demand', 'from a worker', 'rgb(1, 2, 3)', true]);
        expect(await context.cookies()).toEqual([jasmine.objectContaining({ path: '/shop', secure: true })]);

        await page.reload();
        expect(await page.evaluate(`ss.rpc('app.whoami')`)).toBe('ann');
        await page.goto(`${url}/shop/_ss/inspect`);
        await page.getByText('count', { exact: true }).first().waitFor();
        expect(page.asked.filter((each) => !new URL(each).pathname.startsWith('/shop/'))).toEqual([]);
      });
    }

    it('reloads for an edit, in development', async () => {
      const { app, page } = await openShop({ env: 'development' });
      writeFiles(app.root, { 'client/css/app.css': 'p { color: rgb(4, 5, 6) }' });
      await page.waitForFunction(`getComputedStyle(document.querySelector('p')).color === 'rgb(4, 5, 6)'`);
      writeFiles(app.root, { 'client/views/app.html': '<SocketStream><p>Edited</p>' });
      await page.shows('Edited');
      expect(page.url()).toMatch(/\/shop\/$/);
    });
  });

  describe('that stays open', () => {
    /** Resolves once the page has heard the packs of a new server, which has these files changed. */
    async function deploy(page, app, files) {
      const before = await until(() => page.heard('__ss:packs'));
      await app.stop();
      const next = await start({ packed: true, files, port: app.port });
      await until(async () => (await page.heard('__ss:packs')) > before);
      return next;
    }

    it('hears outdated once for a deploy that changed it, and not for a restart or after a reload', async () => {
      let app = await start({ packed: true });
      const page = await open(app.url);
      app = await deploy(page, app, { 'client/static/other.txt': 'Not packed' });
      expect(await page.heard('outdated')).toBe(0);
      app = await deploy(page, app, { 'client/templates/row.html': '<b>Second</b>' });
      await page.shows('live 1 outdated');
      await deploy(page, app, { 'client/templates/row.html': '<b>Third</b>' });
      expect(await page.heard('outdated')).toBe(1);
      await page.reload();
      await until(() => page.heard('__ss:packs'));
      expect(await page.heard('outdated')).toBe(0);
    });

    for (const file of ['client/css/app.css', 'client/code/app/entry.js', 'client/views/app.html']) {
      it(`hears outdated for a change of ${file}`, async () => {
        const app = await start({ packed: true });
        const page = await open(app.url);
        await deploy(page, app, { [file]: FILES[file].replace(/3|window\.ss|<p>/, (part) => `${part}1`) });
        expect(await page.heard('outdated')).toBe(1);
      });
    }

    for (const transport of ['ws', 'engineio']) {
      it(`keeps a ${transport} socket that answers, and replaces one that has gone silent`, async () => {
        const app = await start({ transport, env: 'development' });
        const proxy = await startProxy(app);
        const page = await open(proxy.url);
        const [{ peer }] = app.visitors;
        const asked = new Promise((resolve) => peer.on('message', resolve));
        await page.evaluate(`document.dispatchEvent(new Event('visibilitychange'))`);
        await asked;
        await page.evaluate(`ss.rpc('app.whoami')`);
        expect([await page.heard('disconnect'), app.logs]).toEqual([0, []]);

        proxy.silence();
        source.value = 2;
        await page.evaluate(`dispatchEvent(new Event('online'))`);
        // Far less than a heartbeat, which would find the fault too.
        await page.shows('live 2', 15_000);
        expect(await page.heard('disconnect')).toBe(1);
      });
    }
  });
});

describe('A rolling restart behind nginx', () => {
  afterEach(() => Promise.all([stopNginx(), endCommands()]));

  it('fails no request, and keeps a link live', async () => {
    needNginx();
    const cwd = project({
      'app.js': `
        const http = require('node:http');
        const ss = require('ss-angular/socketstream');
        ss.responders.add(require('ss-angular'));
        ss.client.define('main', { view: 'app.html' });
        ss.http.route('/').serveClient('main');
        ${SERVE}`,
      'client/views/app.html': '<SocketStream>Shop',
      'server/model/pid.js': 'exports.poll = () => process.pid;',
    });
    async function run(PORT) {
      const started = command(['start'], { cwd, env: { PORT } });
      await fetch(await started.url());
      return started;
    }
    const ports = [await freePort(), await freePort()];
    const runs = await Promise.all(ports.map(run));
    const { url, ca } = await startNginx(ports);
    const client = connect(url, { ca, backoff: () => 10 });
    const link = client.linkModel('pid');
    await link.ready;

    const statuses = [];
    let restarting = true;
    const asking = (async () => {
      while (restarting) statuses.push((await once(get(url, { ca }), 'response'))[0].resume().statusCode);
    })();
    const askedMore = (count = statuses.length) => until(() => statuses.length > count + 5);
    try {
      for (const [i, port] of ports.entries()) {
        runs[i].child.kill('SIGTERM');
        await runs[i].ended;
        await askedMore();
        runs[i] = await run(port);
      }
      await until(() => link.status === 'live' && runs.some(({ child }) => child.pid === link.value));
    } finally {
      restarting = false;
      client.close();
      await asking;
    }
    expect(new Set(statuses)).toEqual(new Set([200]));
  });
});
