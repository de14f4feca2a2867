import { once } from 'node:events';
import { request as send } from 'node:http';
import bodyParser from 'body-parser';
import { z } from 'zod';
import { gate, startApp } from '../../support/app.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { request } from '../../support/request.mjs';
import { until } from '../../support/until.mjs';
import { post } from './rig.mjs';

const SHOP = 'https://shop.example';
const errorOf = ({ status, error }) => [status, error?.code];

describe('An action over HTTP', () => {
  let shipped, delay, rpc;
  beforeEach(() => {
    [shipped, delay] = [[], undefined];
    const actions = (req, res) => {
      req.use('session');
      return {
        async ship(id) {
          const count = shipped.push(id);
          await delay;
          return { id, count, by: req.session.userId };
        },
        echo: (...args) => res(...args),
        who: () => res([req.transport, req.clientIp, req.socketId]),
        fail: (members) => Promise.reject(Object.assign(new Error('the secret'), members)),
        mute: async () => {},
        hidden: () => res(shipped.push('hidden')),
        _own: () => res(shipped.push('own')),
      };
    };
    const guarded = (req) => (
      req.use((req, res, next) => (req.session.userId ? next() : res(false))),
      actions(req)
    );
    const http = ['ship', 'echo', 'who', 'fail', 'mute'];
    rpc = {
      orders: { actions, http, args: { ship: z.tuple([z.number()]) } },
      'shop.staff': { actions: (req) => (req.use('session'), guarded(req)), http: ['ship'] },
      plain: { actions },
      odd: { actions, http: ['_own', 'toString'] },
    };
  });
  afterEach(stopRedises);

  /** Each gives a site whose `as(user)` has the headers of that user's requests. */
  const HOSTS = {
    async 'on our host'({ limits, prefix, redis } = {}) {
      const setup = (ss) => {
        ss.ws.set({ limits, origins: [SHOP] });
        if (prefix) ss.http.set({ basePath: prefix });
        if (redis) ss.session.store.use('redis', { url: redis });
        if (redis) ss.publish.transport.use('redis', { url: redis });
      };
      const app = await startApp({ rpc, setup, env: 'production' });
      const as = async (user) => {
        const cookie = await app.cookie();
        await app.connect({ headers: { cookie } }).rpc('app.login', user);
        return { cookie };
      };
      return Object.assign(app, { as, stopServing: app.ss.stop });
    },
    async mounted({ limits, prefix, redis } = {}) {
      const authenticate = (request, token) => token && { userId: token };
      const path = prefix && `${prefix}/_ss`;
      const site = await startMounted({ rpc, limits, path, redis, origins: [SHOP], authenticate });
      const as = (user) => ({ authorization: `Bearer ${user}` });
      return Object.assign(site, { as, stopServing: site.live.stop });
    },
  };

  for (const [where, start] of Object.entries(HOSTS)) {
    describe(where, () => {
      it('answers with its first value, and sets no cookie', async () => {
        const site = await start();
        const { status, text, headers, cookie } = await post(site, 'orders.ship', [7]);
        expect([status, text, cookie]).toEqual([200, '{"result":{"id":7,"count":1}}', undefined]);
        expect(headers).toEqual(
          jasmine.objectContaining({
            'content-type': 'application/json; charset=utf-8',
            'cache-control': 'no-store',
          }),
        );
        expect((await post(site, 'orders.echo', ['é', 2])).result).toBe('é');
        expect((await post(site, 'orders.echo', '')).text).toBe('{"result":null}');
        expect((await post(site, 'orders.who', [])).result).toEqual(['http', '127.0.0.1', null]);
      });

      it('passes the middleware, as the user of its request', async () => {
        const site = await start();
        expect((await post(site, 'shop.staff.ship', [7])).result).toBe(false);
        expect((await post(site, 'shop.staff.ship', [8], await site.as('ann'))).result.by).toBe('ann');
        expect(shipped).toEqual([8]);
      });

      it('is under the path of the app', async () => {
        const site = await start({ prefix: '/shop' });
        expect((await post(site, '/shop/_ss/rpc/orders.ship?trace=1', [7])).status).toBe(200);
        expect((await post(site, 'orders.ship', [8])).result).toBeUndefined();
        expect(shipped).toEqual([7]);
      });

      it('is not found unless its file lists it', async () => {
        const site = await start();
        for (const name of [
          'orders.hidden',
          'plain.ship',
          'odd._own',
          'odd.toString',
          'orders.constructor',
          'no',
          '',
          '%',
        ])
          expect(errorOf(await post(site, name, [7])))
            .withContext(name)
            .toEqual([404, 'NO_ACTION']);
        expect(shipped).toEqual([]);
      });

      it('refuses a bad request, and says what is wrong', async () => {
        const site = await start({ limits: { messageBytes: 100, nesting: 3 } });
        const long = ['x'.repeat(100)];
        for (const [args, headers, ...expected] of [
          [['7'], {}, 400, 'BAD_ARGUMENTS', 'args.0'],
          [{ id: 7 }, {}, 400, 'BAD_REQUEST', 'JSON list'],
          ['[7', {}, 400, 'BAD_REQUEST', 'JSON list'],
          [Buffer.from('["\xe9"]', 'latin1'), {}, 400, 'BAD_REQUEST', 'JSON list'],
          [[7], { 'content-type': 'text/plain' }, 400, 'BAD_REQUEST', 'Content-Type'],
          [[7], { method: 'PUT' }, 400, 'BAD_REQUEST', 'POST'],
          [[7], { 'idempotency-key': 'k'.repeat(256) }, 400, 'BAD_REQUEST', 'Idempotency-Key'],
          [[[[[7]]]], {}, 400, 'TOO_DEEP', '3 levels'],
          [long, {}, 413, 'MESSAGE_TOO_BIG', '100 bytes'],
          [long, { 'transfer-encoding': 'chunked' }, 413, 'MESSAGE_TOO_BIG', '100 bytes'],
        ]) {
          const answer = await post(site, 'orders.ship', args, headers);
          expect([...errorOf(answer), answer.error.message]).toEqual(
            expected.with(2, jasmine.stringContaining(expected[2])),
          );
        }
        expect([shipped, site.logs]).toEqual([[], []]);
      });

      it('hides an error unless it is exposed, which may then name its status', async () => {
        const site = await start();
        const fail = (members) => post(site, 'orders.fail', [members]);
        const hidden = await fail({ status: 404, code: 'NO_ACTION' });
        expect(errorOf(hidden)).toEqual([500, 'ACTION_FAILED']);
        expect(hidden.text).not.toContain('the secret');
        expect((await fail({ expose: true, code: 'MINE' })).error).toEqual({
          code: 'MINE',
          message: 'the secret',
        });
        const given = [undefined, 401, 403, 404, 422, 503];
        const answers = await Promise.all(given.map((status) => fail({ expose: true, status })));
        expect(answers.map(({ status }) => status)).toEqual([500, 403, 403, 404, 400, 500]);
      });

      it("is closed to another site's page, unless its origin is listed", async () => {
        const site = await start();
        const ask = (origin) => request(site, '/_ss/rpc/orders.ship', { method: 'OPTIONS', origin });
        for (const headers of [
          { origin: 'https://other.example' },
          { origin: 'null' },
          { 'sec-fetch-site': 'cross-site' },
        ])
          expect(errorOf(await post(site, 'orders.ship', [1], headers))).toEqual([403, 'BAD_ORIGIN']);
        expect((await ask('https://other.example')).headers['access-control-allow-origin']).toBeUndefined();
        await post(site, 'orders.ship', [2], { origin: site.url });
        for (const { headers } of [await ask(SHOP), await post(site, 'orders.ship', [3], { origin: SHOP })]) {
          expect(headers['access-control-allow-origin']).toBe(SHOP);
          expect(headers['access-control-allow-credentials']).toBe('true');
        }
        expect(shipped).toEqual([2, 3]);
      });

      it('holds each client to the limits of a socket', async () => {
        const site = await start({ limits: { callsInFlight: 2, messagesPerSecond: 1 } });
        const [ann, bob] = [await site.as('ann'), await site.as('bob')];
        delay = gate();
        const running = [1, 2].map((id) => post(site, 'orders.ship', [id], ann));
        await until(() => shipped.length === 2);
        expect((await post(site, 'orders.ship', [3], ann)).error.code).toBe('TOO_MANY_CALLS');
        delay.open();
        await Promise.all(running);
        await until(async () => (await post(site, 'orders.echo', [], ann)).error?.code === 'TOO_FAST');
        expect((await post(site, 'orders.echo', [], bob)).status).toBe(200);
      });

      it('counts a body that is on its way as memory, until its client goes', async () => {
        const site = await start({ limits: { totalCallBytes: 400_000 } });
        const headers = { 'content-type': 'application/json' };
        const slow = send(`${site.url}/_ss/rpc/orders.echo`, { method: 'POST', headers }).on(
          'error',
          () => {},
        );
        slow.write(`["${'x'.repeat(50_000)}`);
        const call = () => post(site, 'orders.echo', ['x'.repeat(30_000)]);
        await until(async () => (await call()).error?.code === 'MEMORY_LIMIT');
        slow.destroy();
        expect(await until(async () => (await call()).result)).toHaveSize(30_000);
      });

      it('is finished before the server stops, which takes no new one', async () => {
        const site = await start();
        delay = gate();
        const running = post(site, 'orders.ship', [1]);
        await until(() => shipped.length);
        const stopping = site.stopServing();
        expect((await post(site, 'orders.ship', [2])).error.code).toBe('STOPPING');
        delay.open();
        expect((await running).result.id).toBe(1);
        await stopping;
        expect((await post(site, 'orders.ship', [3])).error).toBeUndefined();
        expect(shipped).toEqual([1]);
      });

      describe('with an Idempotency-Key', () => {
        const key = { 'idempotency-key': 'k' };

        it('runs once, for requests that come together or after a lost answer', async () => {
          const site = await start();
          delay = gate();
          const headers = { 'content-type': 'application/json', ...key };
          const lost = send(`${site.url}/_ss/rpc/orders.ship`, { method: 'POST', headers }).end('[7]');
          await until(() => shipped.length);
          await once(lost.destroy(), 'error');
          const waiting = [1, 2, 3].map(() => post(site, 'orders.ship', ' [ 7 ] ', key));
          await post(site, 'orders.echo', []);
          delay.open();
          const answers = [...(await Promise.all(waiting)), await post(site, 'orders.ship', [7], key)];
          expect(answers.map(({ result }) => result)).toEqual(Array(4).fill({ id: 7, count: 1 }));
          expect(shipped).toEqual([7]);
        });

        it('repeats a failure, and refuses the key for another call', async () => {
          const site = await start();
          const first = await post(site, 'orders.fail', [{}], key);
          expect(await post(site, 'orders.fail', [{}], key)).toEqual(
            jasmine.objectContaining({ status: 500, text: first.text }),
          );
          expect(site.logs).toHaveSize(1);
          expect(errorOf(await post(site, 'orders.ship', [7], key))).toEqual([400, 'KEY_REUSED']);
          expect(shipped).toEqual([]);
        });

        it("never gives one user another's answer", async () => {
          const site = await start();
          const results = [];
          for (const user of [await site.as('ann'), await site.as('bob'), {}, await site.as('ann')])
            results.push((await post(site, 'orders.ship', [7], { ...key, ...user })).result);
          const ann = { id: 7, count: 1, by: 'ann' };
          expect(results).toEqual([ann, { id: 7, count: 2, by: 'bob' }, { id: 7, count: 3 }, ann]);
        });

        it('runs once on two processes with Redis', async () => {
          needRedis();
          const { url: redis } = await startRedis();
          const sites = [await start({ redis }), await start({ redis })];
          const headers = { ...key, ...(await sites[0].as('ann')) };
          const answers = await Promise.all(sites.map((site) => post(site, 'orders.ship', [7], headers)));
          expect(answers.map(({ result }) => result)).toEqual(Array(2).fill({ id: 7, count: 1, by: 'ann' }));
        });
      });
    });
  }

  it('that never answers ends its request, unlike one that is still at work', async () => {
    const site = await HOSTS.mounted();
    const timers = [];
    const { setTimeout } = globalThis;
    spyOn(globalThis, 'setTimeout').and.callFake((fire, ms, ...args) => {
      if (ms === 10_000) timers.push(fire);
      return setTimeout(fire, ms, ...args);
    });
    delay = gate();
    const [mute, slow] = [post(site, 'orders.mute', []), post(site, 'orders.ship', [7])];
    await until(() => timers.length === 4 && shipped.length);
    timers.forEach((fire) => fire());
    expect(errorOf(await mute)).toEqual([500, 'NO_ANSWER']);
    delay.open();
    expect((await slow).status).toBe(200);
  });

  it('that never answers ends a repeat of its request too, until it does answer', async () => {
    let answer;
    const actions = (req, res) => ({ mute: () => void (answer = res) });
    const site = await startMounted({ rpc: { orders: { http: ['mute'], actions } } });
    const timers = [];
    const { setTimeout } = globalThis;
    spyOn(globalThis, 'setTimeout').and.callFake((fire, ms, ...args) => {
      if (ms === 10_000) timers.push(fire);
      return setTimeout(fire, ms, ...args);
    });
    const send = () => post(site, 'orders.mute', [], { 'idempotency-key': 'k' });
    const first = send();
    await until(() => answer);
    timers.forEach((fire) => fire());
    expect(errorOf(await first)).toEqual([500, 'NO_ANSWER']);
    expect(errorOf(await send())).toEqual([500, 'NO_ANSWER']);
    answer('late');
    expect((await send()).result).toBe('late');
  });

  it("passes a mount's handshake, with a body parser in it, and then authenticate", async () => {
    const check = (req, res, next) => {
      if (req.headers.cookie === 'banned') return res.writeHead(302, { location: '/' }).end();
      next((req.user = req.headers.cookie) && undefined);
    };
    const authenticate = (request, token) => {
      if (token) throw new Error(`${token} is malformed`);
      return { userId: request.user };
    };
    const site = await startMounted({ rpc, handshake: [bodyParser.json(), check], authenticate });
    const ship = (headers) => post(site, 'orders.ship', [7], headers);
    expect((await ship({ cookie: 'ann' })).result.by).toBe('ann');
    expect(errorOf(await ship({ cookie: 'banned' }))).toEqual([403, 'HANDSHAKE_REFUSED']);
    expect(errorOf(await ship({ authorization: 'bearer abc.def' }))).toEqual([500, 'AUTH_FAILED']);
    expect(site.logs).toEqual([jasmine.stringContaining('[the token] is malformed')]);
    expect(shipped).toEqual([7]);
  });
});
