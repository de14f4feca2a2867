import { once } from 'node:events';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { createClient, RESP_TYPES } from 'redis';
import selfsigned from 'selfsigned';
import { readRedisConfig } from '#server/core/redis/config';
import { stopApps } from '../../support/app.mjs';
import { folder } from '../../support/folder.mjs';
import { freePort } from '../../support/port.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { shareLogin, startOn, startPair } from './redis-apps.mjs';

const host = '127.0.0.1';

describe('The config for Redis', () => {
  beforeEach(needRedis);
  afterEach(() => stopApps().then(stopRedises));

  async function expectToWork(config) {
    const pair = await startPair(config);
    await shareLogin(pair, 'ann');
    expect(pair.apps[0].logs).withContext(Object.keys(config)).toEqual([]);
  }

  describe('with TLS', () => {
    let ca, key;
    beforeAll(async () => {
      const altNames = [
        { type: 7, ip: host },
        { type: 2, value: 'localhost' },
      ];
      const extensions = [{ name: 'subjectAltName', altNames }];
      ({ cert: ca, private: key } = await selfsigned.generate([], { algorithm: 'sha256', extensions }));
    });

    async function startTls() {
      const [port, dir] = [await freePort(), folder({ cert: ca, key })];
      const config = `tls-port ${port}\ntls-cert-file ${dir}/cert\ntls-key-file ${dir}/key\ntls-auth-clients no`;
      await startRedis({ pass: 'pw', config });
      return port;
    }

    it('is obeyed in each of its forms', async () => {
      const port = await startTls();
      await expectToWork({ host, port, password: 'pw', socket: { tls: true, ca } });
      await expectToWork({ host, port, pass: 'pw', tls: { ca } });
      await expectToWork({ url: `rediss://:pw@${host}:${port}`, socket: { ca } });
      await expectToWork({ url: `redis://:pw@${host}:${port}`, tls: true, socket: { ca } });
    });

    it('checks the certificate', async () => {
      const app = await startOn({ host, port: await startTls(), password: 'pw', tls: true });
      expect(await until(() => app.logs[0])).toMatch(/self.signed certificate/);
    });

    it('names the host to the server', async () => {
      const server = createServer({ cert: ca, key }).listen(0, host);
      await once(server, 'listening');
      const connected = once(server, 'secureConnection');
      server.on('secureConnection', (socket) => socket.destroy());
      await startOn({ url: `rediss://localhost:${server.address().port}`, socket: { ca, family: 4 } });
      expect((await connected)[0].servername).toBe('localhost');
      server.close();
    });
  });

  for (const [apart, keys] of [
    [{ database: 3 }, /^db3:/m],
    [{ keyPrefix: 'shop:' }, /^db0:/m],
  ]) {
    it(`keeps two apps apart by ${Object.keys(apart)}`, async () => {
      const redis = await startRedis();
      const pair = await startPair({ socket: { host, port: redis.port }, ...apart });
      expect(await redis.command('INFO', 'keyspace')).toMatch(keys);
      expect([await redis.command('KEYS', 'sess:*'), await redis.command('KEYS', 'ss-*')]).toEqual([[], []]);
      const stranger = (await startOn({ url: redis.url })).connect();
      await stranger.rpc('app.login', 'ann');
      const heard = jasmine.createSpy();
      stranger.event.on('to-ann', heard);
      await shareLogin(pair, 'ann');
      await stranger.rpc('app.whoami');
      expect(heard).not.toHaveBeenCalled();
    });
  }

  it("takes node-redis's other options", async () => {
    const path = join(folder(), 'redis.sock');
    const redis = await startRedis({ config: `unixsocket ${path}\nuser app on >pw ~* &* +@all` });
    await expectToWork({ socket: { path }, name: 'shop', RESP: 2, username: 'app', password: 'pw' });
    expect(await redis.command('CLIENT', 'LIST')).toMatch(/name=shop .*flags=U.* user=app .*resp=2/);
  });

  it('obeys reconnectStrategy', async () => {
    const reconnectStrategy = (retries) => retries < 2 && 1;
    const app = await startOn({ socket: { host, port: await freePort(), reconnectStrategy } });
    expect(await until(() => app.logs.filter((line) => line.includes('given up')).length === 3)).toBeTrue();
  });

  it('may be a client of the app, which stays as it is', async () => {
    const redis = await startRedis({ pass: 'pw' });
    const commandOptions = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } };
    const client = createClient({ url: `${redis.url}/4`, commandOptions });
    await expectToWork({ client });
    expect(client.isOpen).toBeFalse();
    await client.connect();
    await expectToWork({ client });
    await stopApps();
    expect((await client.keys('sess:*')).length).toBe(2);
    client.destroy();
  });

  for (const name of ['my shop', 'café']) {
    it(`starts with the name "${name}", which Redis refuses, and says so`, async () => {
      const app = await startOn({ url: (await startRedis()).url, name });
      expect(await app.connect().rpc('app.login', 'ann')).toBeTrue();
      expect(app.logs).toEqual(Array(2).fill(jasmine.stringContaining('name is ignored')));
    });
  }

  it('starts with an unknown option, and says so', async () => {
    const app = await startOn({ url: (await startRedis()).url, ttl: 5 });
    expect(await app.connect().rpc('app.login', 'ann')).toBeTrue();
    expect(app.logs).toEqual(Array(2).fill(jasmine.stringContaining('"ttl" is unknown')));
  });
});

describe('Reading a config for Redis', () => {
  const url = 'redis://:secret@example.test:1/2';

  for (const [config, problem] of [
    [{ socket: { tsl: true } }, /"socket.tsl" is unknown/],
    [{ tls: { cA: '' } }, /"tls.cA" is unknown/],
    [{ socket: { ca: 'x' } }, /socket.ca is ignored without TLS/],
    [{ socket: '/run/redis' }, /socket is ignored/],
    [{ port: 1, socket: { path: '/run/redis' } }, /socket.path is ignored/],
    [{ url: 'rediss://example.test', socket: { tls: false } }, /tls: false is ignored/],
    [{ url, port: 2 }, /port is ignored, because url/],
    [{ url, pass: 'secret2' }, /pass is ignored, because url/],
    [{ url: `${url}?family=6` }, /"\?" of url is ignored/],
    [{ db: 1, database: 2 }, /database is ignored, because db/],
    [{ db: 'shop' }, /db is ignored/],
    [{ disableOfflineQueue: false }, /disableOfflineQueue/],
    [{ redis: { url }, prefix: 'a' }, /"prefix" is ignored beside redis/],
    [{ client: { isOpen: false, duplicate() {} }, db: 1 }, /"db" is ignored beside client/],
  ]) {
    it(`reports ${problem.source}`, () => {
      const problems = [];
      readRedisConfig(config, (text) => problems.push(text));
      expect(problems).toEqual([jasmine.stringMatching(problem)]);
      expect(problems[0]).not.toContain('secret');
    });
  }

  it('takes from the other options what the url leaves out', () => {
    const { options } = readRedisConfig({ url: 'redis://a%40b@[::1]:7', password: 'pw', db: '3' }, fail);
    expect(options).toEqual({
      socket: { host: '::1', port: 7, tls: false },
      username: 'a@b',
      password: 'pw',
      database: 3,
    });
  });

  it('refuses what can name no server, without showing the password', () => {
    const urls = ['secret', 'redis://:secret#@a', 'redis://:50%secret@a'];
    for (const config of ['x', { client: {} }, ...urls.map((url) => ({ url }))]) {
      expect(() => readRedisConfig(config, fail)).toThrowError(TypeError, /^(?!.*secret).* for 'redis' must/);
    }
  });
});
