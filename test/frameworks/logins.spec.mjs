import { once } from 'node:events';
import { MemoryStore } from 'express-session';
import { Server as SocketIo } from 'socket.io';
import { io } from 'socket.io-client';
import WebSocket from 'ws';
import { historyOf, startMounted } from '../support/mounted.mjs';
import { request } from '../support/request.mjs';
import { until } from '../support/until.mjs';
import * as servers from './servers.mjs';

const { EXPRESSES, expressApp, fastifyApp, koaApp, nestApp, sessionInCookie, sign, storedSession } = servers;

let version;
beforeEach(() => (version = 1));

const models = {
  orders: { share: 'user', poll: (where, { userId }) => [`${userId} ${version}`] },
  news: { poll: () => version },
};

const start = ({ server, login }, options) => startMounted({ models, ...login, ...options }, server);

async function signIn(site, name) {
  const { headers } = await request(site, `/login?username=${name}&password=pass`);
  return headers['set-cookie'].map((line) => line.split(';')[0]).join('; ');
}

async function expectOwnRoutes(site) {
  expect((await request(site, '/hello')).text).toBe('theirs');
  const script = await request(site, '/_ss/client.js');
  expect([script.status, script.cookie]).toEqual([200, undefined]);
}

describe('mounted beside a login by cookie,', () => {
  const stored = { NestJS: nestApp };
  for (const [name, express] of Object.entries(EXPRESSES))
    stored[name] = (session) => expressApp(express, session);

  for (const [name, create] of Object.entries(stored)) {
    for (const [kind, session] of [
      ['express-session', storedSession],
      ['cookie-session', sessionInCookie],
    ]) {
      it(`${name} with ${kind} and passport gives each user their own live list`, async () => {
        const site = await start(await create(session()));
        const link = (cookie) => site.connect({ headers: cookie && { cookie } }).linkModel('orders');
        const [ann, bob, visitor] = [
          link(await signIn(site, 'ann')),
          link(await signIn(site, 'bob')),
          link(),
        ];
        await Promise.all([ann.ready, bob.ready]);
        version++;
        await until(() => ann.value[0].endsWith('2') && bob.value[0].endsWith('2'));
        expect([ann.value, bob.value]).toEqual([['ann 2'], ['bob 2']]);
        expect([visitor.status, visitor.value]).toEqual(['denied', undefined]);
        await expectOwnRoutes(site);
      });
    }

    it(`${name} sees a logout that nobody told it of`, async () => {
      const site = await start(await create(storedSession()), { recheck: 50 });
      const cookie = await signIn(site, 'ann');
      const client = site.connect({ headers: { cookie } });
      const [orders, news] = [client.linkModel('orders'), client.linkModel('news')];
      await Promise.all([orders.ready, news.ready]);
      await request(site, '/logout', { cookie });
      await until(() => orders.status === 'denied');
      expect([orders.value, news.status]).toEqual([undefined, 'live']);
    });
  }

  it('a login from before the mount goes on', async () => {
    const store = new MemoryStore();
    const before = await startMounted(
      {},
      expressApp(EXPRESSES['Express 5'], storedSession({ store })).server,
    );
    await before.live.stop();
    const cookie = await signIn(before, 'ann');
    const site = await start(expressApp(EXPRESSES['Express 5'], storedSession({ store })));
    const orders = site.connect({ headers: { cookie } }).linkModel('orders');
    await orders.ready;
    expect(orders.value).toEqual(['ann 1']);
  });

  it("checks write nothing to the app's store, even one that saves every session", async () => {
    const store = new MemoryStore();
    const session = storedSession({ store, resave: true, saveUninitialized: true, rolling: true });
    const site = await start(expressApp(EXPRESSES['Express 4'], session), { recheck: 20 });
    const cookie = await signIn(site, 'ann');
    const [reads, ...writes] = ['get', 'set', 'touch'].map((name) => spyOn(store, name).and.callThrough());
    site.connect();
    site.connect({ headers: { cookie } });
    await until(() => reads.calls.count() > 5);
    for (const write of writes) expect(write).not.toHaveBeenCalled();
  });

  it('Socket.IO goes on at its own path', async () => {
    const app = expressApp(EXPRESSES['Express 5'], storedSession());
    const theirs = new SocketIo(app.server, { destroyUpgradeTimeout: 1 });
    theirs.on('connection', (socket) => socket.on('double', (n, answer) => answer(n * 2)));
    const site = await start(app);
    const news = site.connect().linkModel('news');
    const socket = io(site.url, { reconnection: false });
    await until(() => socket.io.engine.transport.name === 'websocket');
    expect(await socket.emitWithAck('double', 4)).toBe(8);
    await news.ready;
    expect(news.value).toBe(1);
    socket.close();
    theirs.engine.close();
  });
});

describe('mounted beside a login by JWT,', () => {
  for (const [name, create] of Object.entries({ Fastify: fastifyApp, Koa: koaApp })) {
    it(`${name} gives two tabs two users, and a forged token none`, async () => {
      const site = await start(await create());
      const link = (token) => site.connect({ token: async () => token }).linkModel('orders');
      const [ann, bob, forged] = [link(sign('ann')), link(sign('bob')), link(`${sign('ann')}x`)];
      await Promise.all([ann.ready, bob.ready, until(() => forged.status === 'denied')]);
      expect([ann.value, bob.value, forged.value]).toEqual([['ann 1'], ['bob 1'], undefined]);
      await expectOwnRoutes(site);
    });
  }

  it('updates end with the token, and go on with no gap where it is renewed', async () => {
    const site = await start(await fastifyApp());
    const [first, second] = [sign('ann', 4), sign('bob', 4)];
    const tokens = [second];
    const ended = site.connect({ token: () => first }).linkModel('orders');
    const renewed = site.connect({ token: () => tokens.pop() ?? sign('bob') }).linkModel('orders');
    await Promise.all([ended.ready, renewed.ready]);
    const history = historyOf(renewed);
    await until(() => ended.status === 'denied');
    version++;
    await until(() => renewed.value?.[0] === 'bob 2');
    expect(ended.value).toBeUndefined();
    expect(history.filter(([status, value]) => status !== 'live' || !value)).toEqual([]);
  });

  it("Fastify's own WebSocket routes go on", async () => {
    const site = await start(await fastifyApp());
    const socket = new WebSocket(`ws://127.0.0.1:${site.port}/echo`);
    await once(socket, 'open');
    socket.send('hello');
    expect(`${(await once(socket, 'message'))[0]}`).toBe('hello');
    const news = site.connect().linkModel('news');
    await news.ready;
    expect(news.value).toBe(1);
  });
});
