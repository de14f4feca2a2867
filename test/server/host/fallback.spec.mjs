import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';
import { modelOf } from '../../support/models.mjs';
import { startProxy } from '../../support/proxy.mjs';

const files = {
  'client/code/libs/angular.js': readFileSync(
    createRequire(import.meta.url).resolve('angular/angular.min.js'),
  ),
  'client/code/libs/early.js': `require('socketstream').server.on('ready', () => (window.early = true));`,
  'client/code/app/entry.js': `
    require('ssAngular');
    require('socketstream').server.on('ready', () => (window.ready = true));
    angular.module('page', ['ssAngular']).run(function ($rootScope, rpc) {
      $rootScope.link = $rootScope.linkModel('mine');
      $rootScope.login = () => ($rootScope.answer = rpc('app.login', 'ann'));
      $rootScope.$on('ss-note', (event, text) => ($rootScope.note = text));
    });`,
  'client/views/app.html': `<!doctype html><html><head><SocketStream></head>
    <body ng-app="page"><button ng-click="login()">Sign in</button><p>{{link.status}} {{mine.n}} {{answer}} {{note}}</p>`,
};

describe('In Chromium, a page', () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  async function open({ transport, packed, upgrades, source = {} }) {
    const setup = (ss) => {
      if (transport) ss.ws.transport.use(transport);
      ss.client.define('main', { view: 'app.html', code: ['libs', 'app'] });
      if (packed) ss.client.packAssets();
      ss.http.route('/').serveClient('main');
    };
    const app = await startApp({ files, setup, models: { mine: modelOf(source, { share: 'user' }) } });
    const proxy = await startProxy(app, { upgrades });
    const page = await browser.newPage();
    const scripts = [];
    page.on(
      'response',
      (response) => response.request().resourceType() === 'script' && scripts.push(response.text()),
    );
    const sockets = [];
    page.on('websocket', (socket) => sockets.push(socket));
    await page.goto(proxy.url);
    const shows = (text) => page.getByText(text, { exact: true }).waitFor();
    await shows('denied');
    return { app, proxy, page, shows, sockets, code: (await Promise.all(scripts)).join() };
  }

  for (const packed of [false, true]) {
    it(`${packed ? 'that is packed ' : ''}works over engine.io behind a proxy that refuses upgrades`, async () => {
      const source = { value: { n: 1 } };
      const { app, proxy, page, shows } = await open({
        transport: 'engineio',
        packed,
        upgrades: false,
        source,
      });
      await page.click('button');
      await shows('live 1 true');
      source.value = { n: 2 };
      app.ss.publish.user('ann', 'ss-note', 'hello');
      await shows('live 2 true hello');

      await app.ss.stop();
      await shows('stale 2 true hello');
      app.ss.start(app.server);
      await shows('denied true hello');
      await page.click('button');
      await shows('live 2 true hello');

      proxy.cut = true;
      proxy.drop();
      await shows('stale 2 true hello');
      source.value = { n: 3 };
      proxy.cut = false;
      await shows('live 3 true hello');
      expect(proxy.refused).toBeGreaterThan(0);
    });
  }

  it('is upgraded from polling where the network allows', async () => {
    const { page, sockets, app, shows } = await open({ transport: 'engineio', upgrades: true });
    const [{ peer }] = app.visitors;
    await page.click('button');
    await shows('live true');
    if (!peer.wire.socket.upgraded) await new Promise((resolve) => peer.wire.socket.once('upgrade', resolve));
    expect([sockets.length, peer.wire.socket.transport.name]).toEqual([1, 'websocket']);
  });

  it('gets nothing of engine.io unless the app asks, and hears ready after a lib has required the client', async () => {
    const { code, page } = await open({ upgrades: true });
    expect([code.includes('new WebSocket('), code.includes('EIO')]).toEqual([true, false]);
    expect(await page.evaluate('[early, ready]')).toEqual([true, true]);
  });
});
