import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import selfsigned from 'selfsigned';
import { mount } from 'ss-angular/server';
import WebSocket, { WebSocketServer } from 'ws';
import { gate } from '../../support/app.mjs';
import { folder, writeFiles } from '../../support/folder.mjs';
import { next, withCode } from '../../support/models.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { request } from '../../support/request.mjs';
import { until } from '../../support/until.mjs';

const models = { greeting: { poll: () => 'hello' } };
const broken = { poll: () => Promise.reject(new Error('select secret')) };

describe('mount', () => {
  describe('refuses, by name,', () => {
    const cases = [
      [{ modles: {} }, /no option "modles"\. It takes models, .*pollFreq/],
      [{ name: 'x' }, /no option "name"/],
      [{ models: [] }, /models must be/],
      [{ rpc: Promise.resolve({}) }, /rpc must be/],
      [{ models: { orders: {} } }, /models\.orders exports neither poll/],
      [{ models: { orders: { poll() {}, share: 'users' } } }, /share of .*models\.orders must be/],
      [{ rpc: { orders: { ship() {} } } }, /rpc\.orders does not export actions/],
      [
        { middleware: { session: () => (req, res) => res() } },
        /middleware\.session has the name of a built-in/,
      ],
      [{ middleware: { admin: undefined } }, /middleware\.admin must be/],
      [{ middleware: { admin: Promise.resolve({}) } }, /middleware\.admin must be/],
      [{ root: join(folder(), 'missing') }, /root must be .*missing/],
      [{ path: 'live' }, /path must be/],
      [{ path: '/' }, /path must be/],
      [{ path: '/a/../b' }, /path must be/],
      [{ handshake: [undefined] }, /handshake must be/],
      [{ authenticate: {} }, /authenticate must be/],
      [{ pollFreq: '5' }, /mount\(\): "pollFreq" must be a number/],
      [{ limits: { link: 5 } }, /has no "link"\. It takes links, .*messageBytes/],
      [{ limits: { nesting: 0 } }, /"nesting" must be/],
      [{ origins: ['shop.example'] }, /origin looks like/],
      [{ trustProxy: 'yes' }, /trustProxy must be/],
      [{ redis: 'localhost' }, /redis/],
      [{ redis: { hots: '127.0.0.1' } }, /hots/],
      [{ log: console.log }, /log must be/],
      [{ log: { info: true, warn() {}, error() {} } }, /log must be/],
      [{ inspector: 'on' }, /inspector must be/],
    ];
    for (const [options, message] of cases) {
      it(`what matches ${message} in ${JSON.stringify(Object.values(options)).slice(0, 12)}`, () => {
        const server = createServer();
        expect(() => mount(server, options)).toThrowError(message);
        expect(server.listenerCount('upgrade')).toBe(0);
      });
    }

    it('an app in place of its server', () => {
      expect(() => mount(() => {}, { models })).toThrowError(/what app\.listen\(\) returns/);
    });
  });

  it('serves a server that listens already', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const site = await startMounted({ models }, server);
    expect(await site.connect().linkModel('greeting').ready).toBe('hello');
  });

  it('serves https', async () => {
    const extensions = [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }];
    const { private: key, cert } = await selfsigned.generate([], {
      keyType: 'ec',
      algorithm: 'sha256',
      extensions,
    });
    const site = await startMounted({ models }, createTlsServer({ key, cert }));
    expect(await site.connect({ ca: cert }).linkModel('greeting').ready).toBe('hello');
  });

  it('leaves other routes and WebSocket servers alone, and sets no cookie', async () => {
    const site = await startMounted({ models, path: '/live' });
    new WebSocketServer({ server: site.server, path: '/chat' }).on('connection', (socket) =>
      socket.send('chat'),
    );
    const [chat] = await once(new WebSocket(`ws://127.0.0.1:${site.port}/chat`), 'message');
    const [{ headers }] = await once(new WebSocket(`ws://127.0.0.1:${site.port}/live/ws`), 'upgrade');
    expect(`${chat}`).toBe('chat');
    expect(headers['set-cookie']).toBeUndefined();
    for (const path of ['/', '/_ss/client.js', '/lively'])
      expect((await request(site, path)).text).toBe('theirs');
    expect(await site.connect().linkModel('greeting').ready).toBe('hello');
  });

  it('shares nothing with another in the process, even on one server', async () => {
    const one = await startMounted({ models: { name: { poll: () => 'one' } } });
    const two = await startMounted({ models: { name: { poll: () => 'two' } }, path: '/two' }, one.server);
    const clients = [one.connect(), two.connect()];
    expect(await Promise.all(clients.map((each) => each.linkModel('name').ready))).toEqual(['one', 'two']);
    const heard = [];
    clients.forEach((client, i) => client.event.on('news', (text) => heard.push([i, text])));
    two.live.publish.all('news', 'first');
    await two.live.stop();
    one.live.publish.all('news', 'second');
    await until(() => heard.length === 2);
    expect(heard.sort()).toEqual([
      [0, 'second'],
      [1, 'first'],
    ]);
    expect(() => mount(one.server, { models })).toThrowError(/already mounted/);
    expect((await request(one, '/_ss/client.js')).status).toBe(200);
  });

  it('lets an action finish at a stop, and then gives its path back', async () => {
    const [entered, work] = [gate(), gate()];
    const site = await startMounted({
      rpc: { slow: { actions: () => ({ run: () => (entered.open(), work) }) } },
    });
    const answer = site.connect().rpc('slow.run');
    await entered;
    const stopped = site.live.stop();
    work.open('done');
    expect(await answer).toBe('done');
    await stopped;
    expect((await request(site, '/_ss/client.js')).text).toBe('theirs');
    expect(site.server.listenerCount('upgrade')).toBe(0);
  });

  it('refreshes a model from outside and from an action', async () => {
    let count = 0;
    const actions = (req, res, ss) => ({ add: async () => (count++, await ss.model.refresh('count'), true) });
    const site = await startMounted({
      pollFreq: Infinity,
      models: { count: { poll: () => count } },
      rpc: { count: { actions } },
    });
    const client = site.connect();
    const link = client.linkModel('count');
    await link.ready;
    await client.rpc('count.add');
    expect(link.value).toBe(1);
    count = 5;
    await site.live.model.refresh('count');
    await until(() => link.value === 5);
  });

  describe('with a root', () => {
    const files = {
      'server/model/shop/orders.ts':
        "export const use = ['user.required'];\nexport const poll = (): string => 'orders';",
      'server/rpc/app.js': 'exports.actions = (req, res) => ({ whoami: () => res(req.session.userId) });',
      'server/middleware/user.js':
        'exports.required = () => (req, res, next) => (req.session.userId ? next() : res());',
    };
    const authenticate = (request, token) => token && { userId: token };

    it('loads its folders, beside what is given', async () => {
      const site = await startMounted({ root: pathToFileURL(folder(files)), models, authenticate });
      const ann = site.connect({ token: () => 'ann' });
      expect(await ann.linkModel('shop.orders').ready).toBe('orders');
      expect(await ann.linkModel('greeting').ready).toBe('hello');
      expect(await ann.rpc('app.whoami')).toBe('ann');
      await expectAsync(site.connect().linkModel('shop.orders').ready).toBeRejectedWith(withCode('DENIED'));
    });

    it('warns of a file in its own log, beside another mount', async () => {
      const model = Buffer.from('exports.poll = () => "café";', 'latin1');
      const roots = ['a', 'b'].map((name) => folder({ [`server/model/${name}.js`]: model }));
      const sites = await Promise.all(roots.map((root) => startMounted({ root })));
      await Promise.all(sites.map((site) => next(site.connect(), 'ready')));
      expect(sites.map(({ logs }) => logs.map((line) => line.split(' ')[0]))).toEqual([
        ['server/model/a.js'],
        ['server/model/b.js'],
      ]);
    });

    it('follows an edit in development', async () => {
      const root = folder({ 'server/model/n.js': 'exports.poll = () => 1;' });
      const link = (await startMounted({ root, env: 'development' })).connect().linkModel('n');
      expect(await link.ready).toBe(1);
      writeFiles(root, { 'server/model/n.js': 'exports.poll = () => 2;' });
      await until(() => link.value === 2);
    });
  });

  it('takes middleware by name, and says where a missing model was looked for', async () => {
    const site = await startMounted({
      middleware: { never: { pass: () => (req, res) => res() } },
      models: { secret: { use: 'never.pass', poll: () => 1 }, wrapped: { default: { poll: () => 2 } } },
    });
    const client = site.connect();
    await expectAsync(client.linkModel('secret').ready).toBeRejectedWith(withCode('DENIED'));
    expect(await client.linkModel('wrapped').ready).toBe(2);
    await expectAsync(client.linkModel('toString').ready).toBeRejectedWithError(
      /no model "toString" in mount\(\)'s models/,
    );
    await expectAsync(client.rpc('a.b')).toBeRejectedWithError(/no action "a.b" in mount\(\)'s rpc/);
  });

  it('holds sockets and links to its limits, and pages to its origins', async () => {
    const site = await startMounted({
      models,
      limits: { links: 1, messageBytes: 200 },
      origins: ['https://shop.example'],
    });
    const client = site.connect({ headers: { origin: 'https://shop.example' } });
    await client.linkModel('greeting').ready;
    await expectAsync(client.linkModel('greeting', 2).ready).toBeRejectedWith(withCode('TOO_MANY_LINKS'));
    await expectAsync(client.rpc('a.b', 'x'.repeat(200))).toBeRejectedWith(withCode('MESSAGE_TOO_BIG'));
    const [error] = await once(
      new WebSocket(`ws://127.0.0.1:${site.port}/_ss/ws`, { origin: 'https://evil.example' }),
      'error',
    );
    expect(error.message).toContain('403');
  });

  it('believes a proxy only when told to', async () => {
    const rpc = { net: { actions: (req, res) => ({ ip: () => res(req.clientIp) }) } };
    const ipWith = async (trustProxy) =>
      (await startMounted({ rpc, trustProxy }))
        .connect({ headers: { 'x-forwarded-for': '203.0.113.9' } })
        .rpc('net.ip');
    expect([await ipWith(undefined), await ipWith(true)]).toEqual(['127.0.0.1', '203.0.113.9']);
  });

  describe('by default', () => {
    const errorOf = async (site) => {
      const link = site.connect().linkModel('broken');
      return until(() => link.error);
    };

    it("tells clients nothing of an app's error, which it logs", async () => {
      const site = await startMounted({ models: { broken } });
      const { message, serverStack } = await errorOf(site);
      expect([message.includes('secret'), serverStack]).toEqual([false, undefined]);
      expect(site.logs.join()).toContain('select secret');
      spyOn(console, 'error');
      expect(
        (await errorOf(await startMounted({ models: { broken }, env: 'development' }))).serverStack,
      ).toContain('secret');
    });

    it('has no inspector, even in development', async () => {
      const site = await startMounted({ models, env: 'development' });
      expect((await request(site, '/_ss/inspect')).status).toBe(404);
    });
  });

  it('opens the inspector to this machine, or to whom its middleware passes on', async () => {
    const local = await startMounted({ inspector: true });
    expect((await request(local, '/_ss/inspect')).status).toBe(200);
    expect((await request(local, '/_ss/inspect', { 'x-forwarded-for': '203.0.113.9' })).status).toBe(404);

    const guarded = await startMounted({
      path: '/live',
      handshake: (req, res, next) => ((req.user = req.headers.cookie), next()),
      inspector: (req, res, next) => (req.user === 'ada' ? next() : res.writeHead(403).end()),
    });
    expect((await request(guarded, '/live/inspect')).status).toBe(403);
    expect((await request(guarded, '/live/inspect', { cookie: 'ada' })).status).toBe(200);
  });

  it('gives metrics to a route of the app', async () => {
    const site = await startMounted(
      { models },
      createServer((req, res) => site.live.metrics(req, res)),
    );
    await next(site.connect(), 'ready');
    expect((await request(site, '/metrics')).text).toMatch(/_sockets 1$/m);
  });

  it('serves one cacheable script, within 14 KB gzipped', async () => {
    const site = await startMounted({});
    const { status, headers, text } = await request(site, '/_ss/client.js?v=2');
    expect([status, headers['content-type']]).toEqual([200, 'text/javascript; charset=utf-8']);
    expect(headers['cache-control']).toMatch(/public, max-age=\d+/);
    expect((await request(site, '/_ss/client.js', { 'if-none-match': headers.etag })).status).toBe(304);
    expect((await request(site, '/_ss/client.js', { method: 'POST' })).status).toBe(405);

    const [response] = await once(
      get(`${site.url}/_ss/client.js`, { headers: { 'accept-encoding': 'gzip' } }),
      'response',
    );
    const gzipped = Buffer.concat(await response.toArray());
    expect(`${gunzipSync(gzipped)}`).toBe(text);
    expect(gzipped.length).toBeLessThan(14_000);
  });
});
