import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import session from 'express-session';
import { connect } from 'ss-angular/client';
import { memoryBackend } from '#server/host/session/memory-backend';
import { blankRecord, toStored } from '#server/host/session/record';
import { startApp, stopApps } from '../../support/app.mjs';
import { folder } from '../../support/folder.mjs';
import { withCode } from '../../support/models.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { request } from '../../support/request.mjs';
import { until } from '../../support/until.mjs';

const times = (count, step) => Promise.all(Array.from({ length: count }, (_, n) => step(n)));
const outcomes = async (count, call) =>
  new Set(
    await times(count, (n) =>
      call(n).then(
        () => 'done',
        (error) => error.code,
      ),
    ),
  );

describe('Under a heap of 64 MB, a process and its logins outlive', () => {
  const files = {
    'server/model/mine.js': `exports.use = ['session']; exports.poll = () => 1;`,
    'server/rpc/free.js': `exports.actions = (req, res, ss) => ({
      shout: async () => ss.publish.user('nobody', 'news', 'x'.repeat(500_000)) ?? true,
    });`,
    'server/rpc/app.js': `exports.actions = (req, res) => (req.use('session'), {
      login: (user) => req.session.setUserId(user, res),
      whoami: () => res(req.session.userId),
      slow: () => setTimeout(res, 500),
      fill: async (key, rows) => {
        req.session[key] = Array.from({ length: rows }, (_, id) => ({ id, text: 'x'.repeat(500) }));
        await req.session.save();
        return true;
      },
    });`,
  };
  let child, app, ann, clients;

  async function start(env) {
    const args = ['--max-old-space-size=64', join(import.meta.dirname, 'fixtures/session-flood.js')];
    child = spawn(process.execPath, args, {
      env: { ...process.env, SS_ENV: 'production', ROOT: folder(files), ...env },
    });
    child.on(
      'exit',
      (_, signal) =>
        signal === 'SIGKILL' || (fail('The app has died'), clients.forEach((each) => each.close())),
    );
    app = { port: Number((await once(child.stdout, 'data'))[0]) };
    clients = [];
    ann = await visitor();
    await ann.rpc('app.login', 'ann');
  }

  async function visitor() {
    const { cookie } = await request(app, '/');
    const client = Object.assign(connect(`http://127.0.0.1:${app.port}`, { headers: { cookie } }), {
      cookie,
    });
    clients.push(client);
    return client;
  }

  afterEach(async () => {
    try {
      expect(await until(() => ann.rpc('app.whoami').catch(() => child.signalCode))).toBe('ann');
    } finally {
      clients.forEach((client) => client.close());
      child.kill('SIGKILL');
      await stopRedises();
    }
  });

  it('requests without a cookie that each fill a session', async () => {
    await start();
    for (let n = 0; n < 250; n++) await request(app, '/note');
    expect(await (await visitor()).rpc('app.login', 'bob')).toBeUndefined();
  });

  it('many calls, links and requests that load one large session', async () => {
    await start();
    await ann.rpc('app.fill', 'cart', 1000);
    expect(await outcomes(200, () => ann.rpc('app.slow'))).toEqual(new Set(['done']));
    expect(await outcomes(200, (n) => ann.linkModel('mine', { n }).ready)).toEqual(new Set(['done']));
    const requests = Array.from({ length: 150 }, () => request(app, '/slow', { cookie: ann.cookie }));
    // The route keeps those that it has let in, so the first answer is a refusal.
    await Promise.race(requests);
    child.stdin.write('\n');
    const responses = await Promise.all(requests);
    expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200, 503]));
  });

  it('many saves of one large session at once', async () => {
    await start();
    await ann.rpc('app.fill', 'cart', 1000);
    expect(await outcomes(200, (n) => ann.rpc('app.fill', 'last', n % 5))).toContain('done');
  });

  it('events for a Redis that hangs', async () => {
    needRedis();
    const redis = await startRedis();
    await start({ REDIS_URL: redis.url });
    redis.signal('SIGSTOP');
    for (let n = 0; n < 300; n++) await ann.rpc('free.shout');
    redis.signal('SIGCONT');
  });
});

describe('The size of a session', () => {
  it('cannot grow past maxBytes, but one that is larger opens and signs out', async () => {
    const store = new session.MemoryStore();
    const start = (maxBytes) =>
      startApp({
        rpc: {
          big: {
            actions: (req) => (
              req.use('session'),
              {
                set: async (text) =>
                  Object.assign(req.session, { text })
                    .save()
                    .then(() => true),
              }
            ),
          },
        },
        setup: (ss) => (
          Object.assign(ss.session.options, { secret: 's', maxBytes }),
          ss.session.store.use(store)
        ),
      });
    const [roomy, tight] = [await start(), await start(1000)];
    const headers = { cookie: await roomy.cookie() };
    const [before, after] = [roomy.connect({ headers }), tight.connect({ headers })];
    await before.rpc('app.login', 'ann');
    await before.rpc('big.set', 'x'.repeat(2000));
    await expectAsync(after.rpc('big.set', 'x'.repeat(2001))).toBeRejectedWith(withCode('SESSION_TOO_LARGE'));
    expect(tight.logs.join()).toContain('maxBytes is 1000');
    await after.rpc('app.logout');
    expect(await after.rpc('app.session')).toEqual({ text: 'x'.repeat(2000), id: jasmine.any(String) });
  });

  it('does not keep a request from having a copy of its own', async () => {
    const actions = (req, res) => (
      req.use('session'),
      {
        add: (item, save) => (
          req.session.cart.push(item),
          save && req.session.save(),
          res(req.session.cart.length)
        ),
      }
    );
    const client = (await startApp({ rpc: { cart: { actions } } })).connect();
    await client.rpc('app.set', 'cart', ['x'.repeat(20_000)]);
    expect(await times(3, (n) => client.rpc('cart.add', n, n === 2))).toEqual([2, 2, 2]);
    expect((await client.rpc('app.session')).cart.slice(1)).toEqual([2]);
  });
});

describe('Blank sessions in Redis', () => {
  afterEach(() => stopApps().then(stopRedises));

  it('are bounded, and one that has since signed in stays', async () => {
    needRedis();
    const redis = await startRedis();
    const app = await startApp({ setup: (ss) => ss.session.store.use('redis', { url: redis.url }) });
    const client = app.connect();
    await client.rpc('app.login', 'ann');
    for (let batch = 0; batch < 21; batch++) {
      const ids = await times(500, () => app.ss.session.create());
      await new Promise((found) => app.ss.session.find(ids.at(-1), null, found));
    }
    // With the login and the secret.
    await until(async () => (await redis.command('DBSIZE')) === 10_002);
    expect(await client.rpc('app.whoami')).toBe('ann');
  });
});

describe('The memory store, when it is full,', () => {
  let backend;
  beforeEach(() => (backend = memoryBackend(100_000)));
  afterEach(() => backend.close());

  const save = (id, data) => backend.update(id, () => toStored({ ...blankRecord(null), revision: 1, data }));
  const has = async (id) => Boolean(await backend.read(id));

  it('drops sessions that never came back, before one that did', async () => {
    await save('cart', { items: 1 });
    await backend.touch('cart', await backend.read('cart'));
    await times(1000, (n) => save(`${n}`, { token: n }));
    expect(await Promise.all(['cart', '0', '999'].map(has))).toEqual([true, false, true]);
  });

  it('refuses new logins and keeps the old, and has room again after a logout', async () => {
    expect(await outcomes(300, (n) => save(`${n}`, { userId: n + 100 }))).toEqual(
      new Set(['done', 'SESSION_UNAVAILABLE']),
    );
    expect(await has('0')).toBeTrue();
    await save('1', { userId: 101 });
    await save('0', {});
    await expectAsync(save('new', { userId: 999 })).toBeResolved();
  });

  it('does not let one user take all of the room for logins', async () => {
    expect(await outcomes(300, (n) => save(`${n}`, { userId: 'hog' }))).toContain('SESSION_UNAVAILABLE');
    await expectAsync(save('other', { userId: 'ann' })).toBeResolved();
  });
});
