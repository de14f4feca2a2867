import { createServer } from 'node:http';
import express3 from 'express-3';
import express4 from 'express-4';
import express5 from 'express-5';
import expressSession from 'express-session';
import { startApp } from '../support/app.mjs';
import { PAGE, request } from '../support/request.mjs';
import { until } from '../support/until.mjs';

const files = { 'client/views/app.html': '<SocketStream>the page', 'client/static/a.txt': 'a file' };
const mount = (web, ss) => web.use(ss.http.middleware);

const WAYS = {
  'Express 5': [express5, mount],
  'Express 4': [express4, mount],
  'Express 3': [express3, mount],
  'Express 3, with our stack before its own': [
    express3,
    (web, ss) => (web.stack = ss.http.middleware.stack.concat(web.stack)),
  ],
};

function start(express, join) {
  return startApp({
    files,
    models: { me: { share: 'user', poll: (where, { userId }) => userId } },
    setup(ss) {
      const web = express();
      ss.client.define('main', { view: 'app.html' });
      ss.http.route('/app', (req, res) => res.serveClient('main'));
      join(web, ss);
      web.get('/login/:user', (req, res) => ((req.session.userId = req.params.user), res.redirect('/')));
      web.get('/logout', (req, res) => req.session.setUserId(null, () => res.send('Bye')));
      web.get('/session', (req, res) => res.json([req.session.userId, req.session.cart]));
      web.get('/', (req, res) => res.serveClient('main'));
      return createServer(web);
    },
  });
}

for (const [name, [express, join]] of Object.entries(WAYS)) {
  describe(name, () => {
    it('shares one session with actions and models, both ways', async () => {
      const app = await start(express, join);
      const { cookie } = await request(app, '/login/ann');
      const ss = app.connect({ headers: { cookie } });
      expect(await ss.rpc('app.whoami')).toBe('ann');

      await ss.rpc('app.set', 'cart', [7]);
      await ss.rpc('app.login', 'bob');
      expect(JSON.parse((await request(app, '/session', { cookie })).text)).toEqual(['bob', [7]]);

      const link = ss.linkModel('me');
      expect(await link.ready).toBe('bob');
      await request(app, '/logout', { cookie });
      await until(() => link.status === 'denied');
      expect(app.logs).toEqual([]);
    });

    it("serves pages from its routes and ours, and the client's files", async () => {
      const app = await start(express, join);
      expect((await request(app, '/app/users/ann.lee', PAGE)).text).toContain('the page');
      const [, script] = /src="([^"]+)"/.exec((await request(app, '/', PAGE)).text);
      expect((await request(app, script)).headers['content-type']).toContain('javascript');
      expect((await request(app, '/a.txt')).text).toBe('a file');
      expect((await request(app, '/b.txt')).status).toBe(404);
    });
  });
}

describe('an Express app', () => {
  it('can serve a client from a route that stands before ss.http.middleware', async () => {
    const app = await start(express3, (web, ss) => {
      web.get('/first', (req, res) => res.serve('main'));
      web.stack = web.stack.concat(ss.http.middleware.stack);
    });
    expect((await request(app, '/first')).text).toContain('the page');
    expect((await request(app, '/a.txt')).text).toBe('a file');
  });

  it('is told once if it keeps sessions of its own', async () => {
    const app = await start(express5, (web, ss) => {
      web.use(expressSession({ secret: 'another', resave: false, saveUninitialized: false }));
      mount(web, ss);
    });
    await Promise.all([request(app, '/session'), request(app, '/session')]);
    expect(app.logs).toEqual([jasmine.stringContaining('Other middleware has set req.session')]);
  });

  it('is told to pass a server to ss.start, not itself', async () => {
    await expectAsync(startApp({ setup: (ss) => ss.start(express5()) })).toBeRejectedWithError(
      /pass what app.listen\(\) returns/,
    );
  });
});
