import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { RedisStore } from 'connect-redis';
import { createClient } from 'redis';
import { startApp, stopApps } from '../../support/app.mjs';
import { folder } from '../../support/folder.mjs';
import { modelOf, next, withCode } from '../../support/models.mjs';
import { needRedis, startRedis } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';

const FIXTURE = JSON.parse(readFileSync(join(import.meta.dirname, 'fixtures/session-format-1.json')));
const inbox = { share: 'user', poll: (_, { userId }) => `mail of ${userId}` };

describe('With Redis', () => {
  let redis;

  function startOn(config, { secret, ...options } = {}) {
    const setup = (ss) => {
      ss.session.options.secret = secret;
      ss.session.store.use('redis', config);
      ss.publish.transport.use('redis', config);
      ss.http.route('/', (req, res) => res.end(`page for ${req.session?.userId}`));
    };
    return startApp({ models: { inbox }, ...options, setup });
  }

  /** Two hosts, and one browser with a tab on each. */
  async function cluster(options) {
    const apps = await Promise.all([1, 2].map(() => startOn({ url: redis.url }, options)));
    const cookie = await apps[0].cookie();
    const tabs = apps.map((app) => app.connect({ headers: { cookie } }));
    await Promise.all(tabs.map((tab) => tab.rpc('app.whoami')));
    return { apps, tabs, cookie };
  }

  beforeEach(async () => {
    needRedis();
    redis = await startRedis({ pass: 'p4ss', keep: true });
  });

  afterEach(async () => {
    await stopApps();
    await redis?.stop();
  });

  it('takes each form of config, and the processes agree on a secret', async () => {
    const address = { host: '127.0.0.1', port: redis.port, pass: 'p4ss', db: 2 };
    const apps = await Promise.all(
      [address, { redis: address }, { url: `${redis.url}/2` }].map((config) => startOn(config)),
    );
    const cookie = await apps[0].cookie();
    await apps[0].connect({ headers: { cookie } }).rpc('app.login', 'ann');
    const users = apps.map((app) => app.connect({ headers: { cookie } }).rpc('app.whoami'));
    expect([await Promise.all(users), await redis.command('KEYS', '*')]).toEqual([Array(3).fill('ann'), []]);
  });

  it('carries events to users, event channels and sockets on another process, once, and not to another db', async () => {
    const { apps, tabs } = await cluster();
    const stranger = (await startOn({ url: `${redis.url}/1` })).connect();
    const heard = [...tabs, stranger].map(
      (client, _, __, list = []) => (client.event.on('x', (n) => list.push(n)), list),
    );
    await Promise.all([stranger.rpc('app.whoami'), tabs[0].rpc('app.login', 'ann')]);
    await tabs[0].rpc('app.subscribe', 'news');
    const { publish } = apps[0].ss;
    publish.socketId(await tabs[1].rpc('app.socketId'), 'x', 0);
    publish.user('ann', 'x', 1);
    publish.channel('news', 'x', 2);
    publish.all('x', 3);
    await until(() => heard[1].includes(3));
    await Promise.all([tabs[0].rpc('app.whoami'), stranger.rpc('app.whoami')]);
    expect(heard).toEqual([[1, 2, 3], [0, 1, 2, 3], []]);
  });

  it('carries a refresh', async () => {
    const source = { value: 1 };
    const { apps, tabs } = await cluster({ models: { count: modelOf(source, { pollFreq: Infinity }) } });
    const link = tabs[1].linkModel('count', { a: 1 });
    await link.ready;
    source.value = 2;
    await apps[0].ss.api.model.refresh('count', { a: 1 });
    expect(await until(() => link.value === 2)).toBeTrue();
  });

  for (const action of ['app.logout', 'app.destroy']) {
    it(`ends private links and user events on another process after ${action}`, async () => {
      const { apps, tabs } = await cluster();
      await tabs[0].rpc('app.login', 'ann');
      const link = tabs[1].linkModel('inbox');
      await link.ready;
      const heard = jasmine.createSpy();
      tabs[1].event.on('x', heard);
      await tabs[0].rpc(action);
      apps[0].ss.publish.user('ann', 'x');
      await until(() => link.status === 'denied');
      expect([
        link.value,
        await until(() =>
          tabs[1].rpc('app.whoami').then(
            (user) => [user],
            () => {},
          ),
        ),
      ]).toEqual([undefined, [null]]);
      expect(heard).not.toHaveBeenCalled();
    });
  }

  it('loses none of many saves that two processes make at once', async () => {
    const { tabs } = await cluster();
    await Promise.all(Array.from({ length: 40 }, (_, n) => tabs[n % 2].rpc('app.set', `key${n}`, n)));
    expect(Object.keys(await tabs[0].rpc('app.session')).filter((key) => key.startsWith('key')).length).toBe(
      40,
    );
  });

  for (const [what, fail, mend] of [
    ['is down', () => redis.stop(), () => redis.start()],
    ['hangs', () => redis.signal('SIGSTOP'), () => redis.signal('SIGCONT')],
  ]) {
    it(`keeps public models going while it ${what}, lets nothing private through, and recovers`, async () => {
      const source = { value: 1 };
      const { apps, tabs, cookie } = await cluster({ models: { inbox, count: modelOf(source) } });
      await tabs[0].rpc('app.login', 'ann');
      const count = tabs[0].linkModel('count');
      await fail();

      source.value = 2;
      const mail = tabs[1].linkModel('inbox');
      const [, page, newcomer] = await Promise.all([
        expectAsync(tabs[0].rpc('app.whoami')).toBeRejectedWith(withCode('SESSION_UNAVAILABLE')),
        fetch(apps[0].url, { headers: { cookie } }).then((response) => response.text()),
        apps[1].connect().linkModel('count').ready,
        until(() => count.value === 2 && mail.error),
      ]);
      expect([page, newcomer]).toEqual(['page for undefined', 2]);
      expect([mail.status, mail.error.code, mail.value]).toEqual(['stale', 'SESSION_UNAVAILABLE', undefined]);

      await mend();
      await until(() => mail.value === 'mail of ann');
      await until(() => tabs[0].rpc('app.logout').catch(() => false));
      await until(() => mail.status === 'denied');
    });
  }

  it('makes good a refresh that was missed while it was down', async () => {
    const source = { value: 1 };
    const { apps, tabs } = await cluster({ models: { count: modelOf(source, { pollFreq: Infinity }) } });
    const link = tabs[1].linkModel('count');
    await link.ready;
    await redis.stop();
    source.value = 2;
    await apps[0].ss.api.model.refresh('count');
    await redis.start();
    expect(await until(() => link.value === 2)).toBeTrue();
  });

  it('learns who a socket is soon after a hang, and drops a save that has been reported as failed', async () => {
    const { apps, tabs, cookie } = await cluster();
    await tabs[0].rpc('app.login', 'ann');
    const { id } = await tabs[0].rpc('app.session');
    const session = await new Promise((found) => apps[0].ss.session.find(id, null, found));
    const lone = await startOn({ url: redis.url });
    await lone.cookie();
    redis.signal('SIGSTOP');
    const client = lone.connect({ headers: { cookie } });
    await Promise.all([
      next(client, 'ready'),
      expectAsync(session.setUserId('bob')).toBeRejectedWith(withCode('SESSION_UNAVAILABLE')),
    ]);
    redis.signal('SIGCONT');
    const heard = jasmine.createSpy();
    client.event.on('x', heard);
    await until(() => (lone.ss.publish.user('ann', 'x'), heard.calls.any()));
    expect(await tabs[0].rpc('app.whoami')).toBe('ann');
  });

  it('starts on a Redis that is full, or says why not and keeps trying', async () => {
    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    const first = await startOn({ url: redis.url });
    await until(() => first.logs.length > 0);
    expect(first.logs).toEqual([jasmine.stringMatching(/503 until Redis gives a session secret.*OOM/)]);
    await redis.command('CONFIG', 'SET', 'maxmemory', '0');
    await until(() => first.socket().catch(() => false));

    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    const second = await startOn({ url: redis.url });
    expect([(await second.socket()).frames.length, second.logs]).toEqual([1, []]);
  });

  it('serves once Redis comes, if it was down at the start', async () => {
    await redis.stop();
    const app = await startOn({ url: redis.url });
    await expectAsync(app.socket()).toBeRejectedWithError(/503/);
    const answer = app.connect().rpc('app.login', 'ann');
    await redis.start();
    expect([await answer, app.logs[0]]).toEqual([true, jasmine.stringContaining('Redis cannot be reached')]);
  });

  it('says so when the password is wrong, without showing it', async () => {
    const app = await startOn({ port: redis.port, host: '127.0.0.1', pass: 'mistaken' });
    await until(() => app.logs.length > 0);
    expect(app.logs.join()).toContain('WRONGPASS');
    expect(app.logs.join()).not.toContain('mistaken');
  });

  it('signs everyone out, and agrees on the secret again, when Redis has lost its data', async () => {
    const { tabs, apps } = await cluster();
    await tabs[0].rpc('app.login', 'ann');
    const link = tabs[1].linkModel('inbox');
    await link.ready;
    const moved = next(tabs[1], 'reconnect');
    await redis.command('FLUSHALL');
    await redis.stop();
    await redis.start();
    await moved;
    await until(() => link.status === 'denied');
    await until(() => redis.command('GET', 'ss-angular:secret'));
    const cookie = await (await startOn({ url: redis.url })).cookie();
    const socket = await apps[1].socket({ headers: { cookie } });
    expect(socket.response.headers['set-cookie']).toBeUndefined();
  });

  describe('a stored session', () => {
    const key = `sess:${FIXTURE.id}`;
    const { cookie: _cookie, _ss, ...data } = FIXTURE.stored;

    async function open(stored) {
      await redis.command('SET', key, JSON.stringify(stored));
      const app = await startOn({ url: redis.url }, { secret: FIXTURE.secret });
      return app.connect({ headers: { cookie: FIXTURE.cookie } });
    }

    it('of format 1 opens whole, and is written in the same form', async () => {
      const client = await open(FIXTURE.stored);
      expect(await client.rpc('app.session')).toEqual({ ...data, id: FIXTURE.id });
      await client.rpc('app.set', 'theme', 'dark');
      const expected = { ...data, theme: 'dark', cookie: _cookie, _ss: { ..._ss, revision: 4 } };
      expect(JSON.parse(await redis.command('GET', key))).toEqual(expected);
    });

    it('that SocketStream wrote opens too', async () => {
      const client = await open({ ...data, channel: {}, cookie: { maxAge: null } });
      expect(await client.rpc('app.session')).toEqual({ ...data, id: FIXTURE.id });
    });

    it('of a later format is refused, and left as it is', async () => {
      const later = { ...FIXTURE.stored, _ss: { format: 2 } };
      await expectAsync((await open(later)).rpc('app.logout')).toBeRejected();
      expect(JSON.parse(await redis.command('GET', key))).toEqual(later);
    });

    it('is the same through connect-redis', async () => {
      await redis.command('SET', key, JSON.stringify(FIXTURE.stored));
      const client = await createClient({ url: redis.url }).connect();
      const setup = (ss) => (
        (ss.session.options.secret = FIXTURE.secret),
        ss.session.store.use(new RedisStore({ client }))
      );
      const app = await startApp({ setup });
      const tab = app.connect({ headers: { cookie: FIXTURE.cookie } });
      await tab.rpc('app.set', 'theme', 'dark');
      expect(await tab.rpc('app.session')).toEqual({ ...data, theme: 'dark', id: FIXTURE.id });
      await app.stop();
      client.destroy();
    });
  });

  for (const state of ['up', 'down']) {
    it(`leaves no timer or handle after ss.stop(), with Redis ${state}`, async () => {
      if (state === 'down') await redis.stop();
      const root = folder({ 'server/model/one.js': 'exports.use = ["session"]; exports.poll = () => 1;' });
      const script = `
        const live = new Map();
        require('node:async_hooks').createHook({
          init: (id, type, _, resource) => type === 'Timeout' && live.set(id, [resource, new Error().stack]),
        }).enable();
        const ss = require('ss-angular/socketstream');
        Object.assign(ss, { root: ${JSON.stringify(root)}, log: { info() {}, error() {} } });
        ss.responders.add(require('ss-angular'));
        ss.session.store.use('redis', { url: '${redis.url}' });
        ss.publish.transport.use('redis', { url: '${redis.url}' });
        const server = require('node:http').createServer().listen(0, '127.0.0.1', async () => {
          const client = require('ss-angular/client').connect('http://127.0.0.1:' + server.address().port);
          if (${state === 'up'}) await client.linkModel('one').ready;
          await ss.stop();
          client.close();
          server.close();
        });
        ss.start(server);
        process.on('exit', () => {
          const left = [...live.values()].filter(([timer, stack]) => !timer._destroyed && !/node:_http/.test(stack));
          console.log(JSON.stringify(left.map(([, stack]) => stack)));
        });`;
      const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { timeout: 40_000 });
      expect(JSON.parse(stdout)).toEqual([]);
    });
  }
});
