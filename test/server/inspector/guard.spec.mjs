import { once } from 'node:events';
import WebSocket from 'ws';
import { isLocal } from '#server/inspector/guard';
import { startApp } from '../../support/app.mjs';
import { installClock } from '../../support/mock-clock.mjs';
import { until } from '../../support/until.mjs';
import { get, shakeHands, socketUrl, statuses } from './visit.mjs';

const OPEN = [200, 101];
const ABSENT = [404, 404];

const withPages = (ss) => ss.http.route('/', (_req, res) => res.end('the app'));
const guarded = (...middleware) =>
  startApp({ env: 'production', setup: (ss) => middleware.forEach((each) => ss.inspector.use(each)) });
const onlyAda = (req, res, next) => (req.session.userId === 'ada' ? next() : res.writeHead(403).end('No'));

async function signIn(app, user) {
  const headers = { cookie: await app.cookie() };
  const client = app.connect({ headers });
  await client.rpc('app.login', user);
  return { headers, client };
}

describe('Who may see the inspector', () => {
  describe('in development', () => {
    let app;
    beforeEach(async () => (app = await startApp({ env: 'development', setup: withPages })));

    it('is this machine, by any of its loopback names', async () => {
      for (const host of ['localhost', 'LOCALHOST:3000', 'shop.localhost:80', '127.0.0.1:1', '[::1]:3000']) {
        expect(await statuses(app, { host }))
          .withContext(host)
          .toEqual(OPEN);
      }
      expect((await get(app, '/_ss/inspect/?from=bookmark')).body).toContain('<title>ss-angular inspector');
    });

    it('is nobody who asks by another name', async () => {
      for (const host of ['shop.example', 'localhost.example', '127.0.0.1.example', 'notlocalhost']) {
        expect(await statuses(app, { host }))
          .withContext(host)
          .toEqual(ABSENT);
      }
    });

    it('is nobody who came through a proxy', async () => {
      const names = [
        'Forwarded',
        'X-Forwarded-For',
        'X-Forwarded-Host',
        'X-Forwarded-Port',
        'X-Real-IP',
        'Via',
      ];
      for (const name of names) {
        expect(await statuses(app, { [name]: '127.0.0.1' }))
          .withContext(name)
          .toEqual(ABSENT);
      }
      expect(await statuses(app, { Via: '' })).toEqual(ABSENT);
    });

    it('is whoever the middleware passes, when the request is not local', async () => {
      app.ss.inspector.use(onlyAda);
      const { headers } = await signIn(app, 'ada');
      expect(await statuses(app)).toEqual(OPEN);
      expect(await statuses(app, { via: 'proxy' })).toEqual([403, 403]);
      expect(await statuses(app, { via: 'proxy', ...headers })).toEqual(OPEN);
    });

    it("is not a client of the app's own socket", async () => {
      spyOn(console, 'error');
      const link = app.connect().linkModel('overview');
      await expectAsync(link.ready).toBeRejectedWith(jasmine.objectContaining({ code: 'NO_MODEL' }));
    });

    it('gets a page that no other may frame or keep, and only by GET or HEAD', async () => {
      const { headers } = await get(app, '/_ss/inspect');
      expect(headers['content-security-policy']).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
      expect(headers['cache-control']).toBe('no-store');
      expect((await get(app, '/_ss/inspect', {}, 'POST')).status).toBe(405);
    });
  });

  it('is no peer but a loopback one', () => {
    const from = (remoteAddress) => isLocal({ socket: { remoteAddress }, headers: { host: 'localhost' } });
    expect(['127.0.0.1', '::1', '::ffff:127.0.0.1'].filter(from).length).toBe(3);
    expect(['192.0.2.7', '::ffff:192.0.2.7', '::1:2', '2001:db8::1', undefined].filter(from)).toEqual([]);
  });

  it('is no page of another origin, even one that the app lists', async () => {
    const origin = 'https://shop.example';
    const app = await startApp({ env: 'development', setup: (ss) => ss.ws.set({ origins: [origin] }) });
    for (const other of [origin, 'http://127.0.0.1:1', 'null']) {
      expect((await shakeHands(app, { origin: other })).statusCode)
        .withContext(other)
        .toBe(403);
    }
    expect((await shakeHands(app, { origin: app.url })).statusCode).toBe(101);
  });

  for (const env of ['production', 'test', 'staging']) {
    it(`is nobody in ${env}, though the app has a route for every page`, async () => {
      const app = await startApp({ env, setup: withPages });
      expect(await statuses(app)).toEqual(ABSENT);
      expect((await get(app, '/_ss/inspect/ws')).status).toBe(404);
    });
  }

  describe('behind middleware', () => {
    it('goes by the session', async () => {
      const app = await guarded(onlyAda);
      expect(await statuses(app)).toEqual([403, 403]);
      expect(await statuses(app, (await signIn(app, 'bob')).headers)).toEqual([403, 403]);
      expect(await statuses(app, (await signIn(app, 'ada')).headers)).toEqual(OPEN);
    });

    it("gives a handshake the middleware's own answer", async () => {
      const app = await guarded((_req, res) => res.writeHead(401, { 'WWW-Authenticate': 'Basic' }).end());
      const { statusCode, headers } = await shakeHands(app);
      expect([statusCode, headers['www-authenticate']]).toEqual([401, 'Basic']);
    });

    it('must pass all of it, in order', async () => {
      const app = await guarded(
        (req, _res, next) => ((req.role = req.headers['x-role']), next()),
        (req, res, next) => (req.role === 'admin' ? next() : res.writeHead(403).end()),
      );
      expect(await statuses(app)).toEqual([403, 403]);
      expect(await statuses(app, { 'x-role': 'admin' })).toEqual(OPEN);
    });

    const faults = {
      throws: () => JSON.parse('secret'),
      rejects: () => Promise.reject(new Error('secret')),
      'passes an error on': (_req, _res, next) => next(new Error('secret')),
    };
    for (const [fault, middleware] of Object.entries(faults)) {
      it(`is nobody if it ${fault}, and only the log has the cause`, async () => {
        const app = await guarded(middleware);
        expect(await statuses(app)).toEqual([500, 500]);
        expect((await get(app, '/_ss/inspect')).body).not.toContain('secret');
        expect(app.logs[0]).toMatch(/^The inspector: .*secret/);
      });
    }

    it('is nobody if it refuses and then calls next all the same', async () => {
      const app = await guarded((_req, res, next) => {
        res.statusCode = 403;
        res.end();
        next();
      });
      expect(await statuses(app)).toEqual([403, 403]);
    });

    describe('with a socket open', () => {
      beforeEach(() => installClock());
      afterEach(() => jasmine.clock().uninstall());

      async function open(app, headers) {
        const socket = new WebSocket(socketUrl(app), { headers });
        await once(socket, 'open');
        return socket;
      }

      it('loses it on signing out, and not before', async () => {
        let checks = 0;
        const app = await guarded((req, res, next) => (checks++, onlyAda(req, res, next)));
        const { headers, client } = await signIn(app, 'ada');
        const socket = await open(app, headers);
        for (const count of [2, 3]) {
          jasmine.clock().tick(5000);
          await until(() => checks === count);
        }
        await client.rpc('app.logout');
        expect(socket.readyState).toBe(WebSocket.OPEN);
        jasmine.clock().tick(5000);
        await once(socket, 'close');
        expect(await statuses(app, headers)).toEqual([403, 403]);
      });

      it('has middleware let go of what it holds for each check', async () => {
        const ended = { finish: 0, close: 0 };
        const app = await guarded((_req, res, next) => {
          for (const event of Object.keys(ended)) res.on(event, () => ended[event]++);
          next();
        });
        const socket = await open(app);
        expect(ended).toEqual({ finish: 1, close: 1 });
        jasmine.clock().tick(5000);
        await until(() => ended.close === 2);
        expect([ended.finish, socket.readyState]).toEqual([2, WebSocket.OPEN]);
      });

      it('loses it if the middleware stops answering', async () => {
        let checks = 0;
        const socket = await open(await guarded((_req, _res, next) => ++checks === 1 && next()));
        jasmine.clock().tick(10_000);
        expect((await once(socket, 'close'))[0]).toBe(1012);
      });
    });

    it('is refused at once if it is no middleware', async () => {
      const { ss } = await startApp();
      expect(() => ss.inspector.use('admin')).toThrowError(TypeError, /takes a function \(req, res, next\)/);
    });
  });
});
