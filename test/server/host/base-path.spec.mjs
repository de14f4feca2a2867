import { createServer } from 'node:http';
import connect from 'connect';
import { connect as connectClient } from 'ss-angular/client';
import { engineio } from 'ss-angular/client/engineio';
import { startApp } from '../../support/app.mjs';
import { PAGE, request } from '../../support/request.mjs';

const files = { 'client/views/app.html': '<SocketStream>Shop', 'client/static/a.txt': 'A' };

function start(more, basePath = '/shop') {
  const setup = (ss) => {
    ss.http.set({ basePath });
    ss.client.define('main', { view: 'app.html' });
    ss.http.route('/').serveClient('main');
    ss.http.route('/url', (req, res) => res.end(`${req.url} ${req.originalUrl}`));
    return more?.(ss);
  };
  return startApp({ files, setup });
}

const textOf = async (app, path) => (await request(app, path)).text;

describe('An app with a basePath', () => {
  it('serves its routes and files under it, and nothing outside', async () => {
    const app = await start(undefined, '/a/shop/');
    expect(await textOf(app, '/a/shop/orders/5')).toContain('Shop');
    expect(await textOf(app, '/a/shop/a.txt')).toBe('A');
    expect(await textOf(app, '/a/shop/url?x')).toBe('/url?x /a/shop/url?x');
    for (const path of ['/', '/a.txt', '/url', '/a/shopping', '/_ss/inspect', '/_serve/code?a']) {
      const { status, cookie } = await request(app, path, PAGE);
      expect([path, status, cookie]).toEqual([path, 404, undefined]);
    }
  });

  for (const basePath of ['', '/shop']) {
    it(`serves and guards a request that names its whole URL, under "${basePath}"`, async () => {
      const guard = (ss) => void ss.http.middleware.append('/url/mine', (req, res) => res.end('Guarded'));
      const app = await start(guard, basePath);
      const at = (path) => textOf(app, app.url + basePath + path);
      expect([await at('/a.txt'), await at('/url/mine')]).toEqual(['A', 'Guarded']);
      expect(await at('/url?x')).toMatch(/^\/url\?x /);
      expect(await at('/_ss/rpc/a.b')).toBe(await textOf(app, `${basePath}/_ss/rpc/a.b`));
    });
  }

  it('adds the slash that a page needs', async () => {
    const { status, headers } = await request(await start(), '/shop?a=1');
    expect([status, headers.location]).toEqual([307, '/shop/?a=1']);
  });

  it("counts its middleware's paths from there, so a guard still guards its route", async () => {
    const app = await start(
      (ss) => ss.http.middleware.append('/url', (req, res) => res.end('Guarded')) && null,
    );
    expect(await textOf(app, '/shop/url')).toBe('Guarded');
  });

  for (const at of ['/', '/shop']) {
    it(`can be mounted at ${at} of another app, which gets the rest with their URLs whole`, async () => {
      const rest = (req, res) => res.end(`Other ${req.url}`);
      const app = await start((ss) => createServer(connect().use(at, ss.http.middleware).use(rest)));
      const paths = ['/shop/a.txt', '/shop/shop/a.txt', '/a.txt'];
      expect(await Promise.all(paths.map((path) => textOf(app, path)))).toEqual([
        'A',
        'Other /shop/shop/a.txt',
        'Other /a.txt',
      ]);
      expect(await textOf(app, '/shop')).not.toContain('Other');
      expect(await textOf(app, `${app.url}/shop/a.txt`)).toBe('A');
      expect(await textOf(app, `${app.url}/shop/b.txt`)).toBe(`Other ${app.url}/shop/b.txt`);
    });
  }

  it('takes clients of either transport at the path that they name, and none at /_ss', async () => {
    const app = await start((ss) => ss.ws.transport.use('engineio'));
    for (const options of [{ path: '/shop/_ss' }, { path: '/shop/_ss/', transport: engineio }]) {
      expect(await app.connect(options).rpc('app.whoami')).toBeNull();
    }
    await expectAsync(app.socket()).toBeRejectedWithError(/404/);
    expect((await request(app, '/_ss/io?EIO=4&transport=polling')).status).toBe(404);
  });

  it('has a client warn of an option that it does not know, such as basePath', async () => {
    spyOn(console, 'warn');
    const app = await start();
    app.connect({ path: '/shop/_ss', basePath: '/shop' });
    expect(console.warn).toHaveBeenCalledOnceWith(jasmine.stringMatching(/no option "basePath".* path/));
  });

  it('gets an error for a path that is none, or that comes after the start', async () => {
    const { ss, url } = await start();
    expect(() => ss.http.set({ basePath: '/other' })).toThrowError(/before ss.start/);
    expect(() => connectClient(url, { path: 'shop' })).toThrowError(/path such as/);
    for (const basePath of [
      'shop',
      '//shop',
      '/a/../b',
      '/a b',
      '/a;b',
      '/a?b',
      '/"',
      'https://a.example',
      5,
    ]) {
      await expectAsync(start(undefined, basePath)).toBeRejectedWithError(/basePath must be a path such as/);
    }
  });
});
