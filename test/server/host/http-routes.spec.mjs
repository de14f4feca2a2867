import { createHost } from '#server/equipped-host';
import { startApp } from '../../support/app.mjs';
import { folder } from '../../support/folder.mjs';
import { PAGE, request } from '../../support/request.mjs';

const FILES = {
  'client/views/main.html': '<SocketStream>main page',
  'client/views/admin.html': '<SocketStream>admin page',
  'client/static/robots.txt': 'robots',
  'client/static/images/a b.svg': '<svg/>',
  'client/static/help/index.html': 'help page',
  'client/static/big.txt': 'x'.repeat(5000),
  'client/static/.env': 'secret',
  'client/static/.well-known/security.txt': 'contact',
  'client/static/.well-known/.env': 'secret',
  'secret.txt': 'secret',
};

function site(setup, options) {
  return startApp({
    files: FILES,
    ...options,
    setup(ss) {
      ss.client.define('main', { view: 'main.html' });
      ss.client.define('admin', { view: 'admin.html' });
      ss.http.route('/', (req, res) => res.serveClient('main'));
      setup?.(ss);
    },
  });
}

const says = (words) => (req, res) => res.end(words);
const textOf = async (...args) => (await request(...args)).text;
const statusOf = async (...args) => (await request(...args)).status;

describe('an HTTP route', () => {
  it('serves a client in each of the ways that SocketStream has', async () => {
    const app = await site((ss) => {
      ss.http.route('/a').serveClient('admin');
      ss.http.router.on('/b', (req, res) => res.serve('admin'));
    });
    const { status, headers, text } = await request(app, '/');
    expect([status, headers['content-type']]).toEqual([200, 'text/html; charset=utf-8']);
    expect(text).toContain('main page');
    for (const path of ['/a', '/b']) expect(await textOf(app, path)).toContain('admin page');
  });

  it('takes the paths below it, and leaves the rest to /', async () => {
    const app = await site((ss) => ss.http.route('/admin').serveClient('admin'));
    for (const path of ['/admin/', '/admin?tab=2', '/admin/users/7?next=/x']) {
      expect(await textOf(app, path, PAGE))
        .withContext(path)
        .toContain('admin page');
    }
    for (const path of ['/?q=1', '/administrator', '/orders/7/admin', '/%E0%A4%A']) {
      expect(await textOf(app, path, PAGE))
        .withContext(path)
        .toContain('main page');
    }
  });

  it('may end in a slash, name a query, or hold letters beyond ASCII', async () => {
    const app = await site((ss) => {
      for (const path of ['/docs/', '/find', '/find?*', '/find?all', '/café'])
        ss.http.route(path, says(path));
    });
    const paths = ['/docs', '/docs/a', '/find', '/find?q=1', '/find?all', '/caf%C3%A9'];
    const answers = await Promise.all(paths.map((path) => textOf(app, path)));
    expect(answers).toEqual(['/docs/', '/docs/', '/find', '/find?*', '/find?all', '/café']);
  });

  it('gives a deep link with a dot the page', async () => {
    const app = await site();
    for (const path of ['/users/ann.lee', '/mail/ann@example.com', '/v1.2/notes', '/find?file=a.js']) {
      expect(await textOf(app, path, PAGE))
        .withContext(path)
        .toContain('main page');
      expect(await textOf(app, path))
        .withContext(path)
        .toContain('main page');
    }
    expect(await textOf(app, '/projects/three.js', PAGE)).toContain('main page');
  });

  it('gives a missing asset a 404, not the page', async () => {
    const app = await site((ss) => ss.http.route('/admin').serveClient('admin'));
    const template = { accept: 'application/json, text/plain, */*' };
    expect([
      await statusOf(app, '/app.js', { accept: '*/*' }),
      await statusOf(app, '/admin/logo.png?v=2', { accept: 'image/*,*/*' }),
      await statusOf(app, '/favicon.ico'),
      await statusOf(app, '/partials/order.html', template),
      await statusOf(app, '/assets/main/123.js', PAGE),
      await statusOf(app, '/_serveDev/code/nope.js', PAGE),
    ]).toEqual(Array(6).fill(404));
  });

  it('falls back to / only for a page', async () => {
    const app = await site((ss) => ss.http.route('/hooks', (req, res) => res.end(req.method)));
    expect(await statusOf(app, '/orders', { method: 'HEAD' })).toBe(200);
    expect(await statusOf(app, '/orders', { method: 'POST', ...PAGE })).toBe(404);
    expect(await statusOf(app, '/orders', { accept: 'application/json' })).toBe(404);
    expect(await textOf(app, '/hooks/paid', { method: 'POST' })).toBe('POST');
  });

  it('may be added after the start, and may pass a request on', async () => {
    const app = await site();
    app.ss.http.route('/late', (req, res, next) => (req.url === '/late' ? res.end('late') : next()));
    expect(await textOf(app, '/late')).toBe('late');
    expect(await statusOf(app, '/late/other')).toBe(404);
  });

  it('keeps the status that it set before serving a client', async () => {
    const app = await site((ss) => {
      ss.http.route('/gone', (req, res) => Object.assign(res, { statusCode: 410 }).serveClient('main'));
    });
    const { status, text } = await request(app, '/gone');
    expect([status, text]).toEqual([410, jasmine.stringContaining('main page')]);
  });

  it('is refused if it cannot work', () => {
    const { http } = createHost();
    http.route('/a', says(''));
    expect(() => http.route('a', says(''))).toThrowError(/starts with \/.*"a"/);
    expect(() => http.route(/a/, says(''))).toThrowError(/starts with \//);
    expect(() => http.router.on('/b', 'main')).toThrowError(/\/b needs a function/);
    expect(() => http.route('/a', says(''))).toThrowError(/\/a has been defined/);
  });
});

describe('a request that fails', () => {
  const failing = (ss) => {
    ss.http.route('/throws', () => JSON.parse('<password>'));
    ss.http.route('/rejects', async () => JSON.parse('<password>'));
    ss.http.middleware.prepend('/before', async () => JSON.parse('<password>'));
    ss.http.middleware.append('/after', (req, res, next) => next(new Error('<password>')));
    ss.http.route('/client', (req, res) => res.serveClient('<password>'));
  };
  const PATHS = ['/throws', '/rejects', '/before', '/after', '/client'];

  for (const env of ['production', 'staging']) {
    it(`tells only the log why, in ${env}`, async () => {
      const app = await site(failing, { env });
      for (const path of PATHS) {
        const { status, text } = await request(app, path);
        expect(status).withContext(path).toBe(500);
        expect(text)
          .withContext(path)
          .not.toMatch(/password|\.mjs/);
      }
      expect(app.logs.filter((line) => line.includes('<password>')).length).toBe(PATHS.length);
    });
  }

  it('shows the stack in development, as text', async () => {
    const app = await site(failing, { env: 'development' });
    expect(await textOf(app, '/after')).toMatch(/&lt;password&gt;.*http-routes\.spec\.mjs/);
  });

  it("reaches the app's own error handler", async () => {
    const app = await site(failing);
    // eslint-disable-next-line no-unused-vars -- Connect counts the parameters
    app.ss.http.middleware.use((error, req, res, next) => res.end(error.name));
    expect(await textOf(app, '/rejects')).toBe('SyntaxError');
  });
});

describe('client/static', () => {
  it('is served before routes, without a cookie, and revalidated', async () => {
    const app = await site();
    const { text, headers, cookie } = await request(app, '/robots.txt?v=1');
    expect([text, cookie, headers['cache-control']]).toEqual(['robots', undefined, 'public, max-age=0']);
    expect(await statusOf(app, '/robots.txt', { 'if-none-match': headers.etag })).toBe(304);
    expect(await textOf(app, '/images/a%20b.svg')).toBe('<svg/>');
    expect(await textOf(app, '/help/', PAGE)).toBe('help page');
    expect(await textOf(app, '/images', PAGE)).toContain('main page');
  });

  it('keeps hidden files and other folders to itself, but for .well-known', async () => {
    const app = await site();
    expect(await textOf(app, '/.well-known/security.txt')).toBe('contact');
    const paths = ['/.env', '/.well-known/.env', '/.well-known/../.env', '/../../secret.txt', '/%2e%2e/%00'];
    for (const path of paths)
      expect(await textOf(app, path))
        .withContext(path)
        .not.toBe('secret');
  });

  it('is compressed unless the app says not to, and cached for as long as it says', async () => {
    const gzip = { 'accept-encoding': 'gzip' };
    expect((await request(await site(), '/big.txt', gzip)).headers['content-encoding']).toBe('gzip');
    const app = await site((ss) => ss.http.set({ compress: false, static: { maxAge: 60_000 } }));
    const { headers } = await request(app, '/big.txt', gzip);
    expect([headers['content-encoding'], headers['cache-control']]).toEqual([
      undefined,
      'public, max-age=60',
    ]);
  });

  it('may be moved', async () => {
    const setup = (ss) => ss.client.set({ dirs: { static: '/public' } });
    const app = await site(setup, { files: { ...FILES, 'public/a.txt': 'moved' } });
    expect([await textOf(app, '/a.txt'), await statusOf(app, '/robots.txt')]).toEqual(['moved', 404]);
  });
});

describe('an app with no folder but client/views', () => {
  for (const env of ['development', 'production']) {
    it(`serves its page and takes sockets, in ${env}`, async () => {
      const app = await startApp({
        env,
        root: folder({ 'client/views/a.html': '<SocketStream>hi' }),
        setup(ss) {
          ss.client.define('main', { view: 'a.html', tmpl: '*' });
          ss.http.route('/').serveClient('main');
          if (env === 'production') ss.client.packAssets();
        },
      });
      expect(await textOf(app, '/')).toContain('hi');
      expect(await statusOf(app, '/favicon.ico')).toBe(404);
      expect(app.logs.filter((line) => /error|ENOENT/i.test(line))).toEqual([]);
      spyOn(console, 'error');
      const ss = app.connect();
      await expectAsync(ss.rpc('a.b')).toBeRejectedWithError(/no action "a.b"/);
      await expectAsync(ss.linkModel('a').ready).toBeRejectedWithError(/no model "a"/);
    });
  }
});
