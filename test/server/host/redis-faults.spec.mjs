import { createCluster, createSentinel } from 'redis';
import { stopApps } from '../../support/app.mjs';
import { modelOf } from '../../support/models.mjs';
import { freePort } from '../../support/port.mjs';
import { needRedis, startFront, startRedis, startReplica, stopRedises } from '../../support/redis.mjs';
import { request } from '../../support/request.mjs';
import { until } from '../../support/until.mjs';
import { shareLogin, startOn, startPair } from './redis-apps.mjs';

const host = '127.0.0.1';
const said = (app, pattern) => app.logs.filter((line) => pattern.test(line));

describe('A host on Redis', () => {
  beforeEach(needRedis);
  afterEach(() => stopApps().then(stopRedises));

  it('names a missing right to channels once, and recovers when it is granted', async () => {
    const redis = await startRedis({ config: 'user app on >pw ~* +@all' });
    const pair = await startPair({ host, port: redis.port, username: 'app', password: 'pw' });
    for (const user of ['ann', 'bob']) await pair.tabs[0].rpc('app.login', user);
    await until(() => pair.apps[0].logs.length === 2);
    expect(pair.apps[0].logs).toEqual(Array(2).fill(jasmine.stringMatching(/NOPERM.*&ss-angular:0/)));
    await redis.command('ACL', 'SETUSER', 'app', '&ss-angular:0');
    await shareLogin(pair, 'cy');

    await redis.command('ACL', 'SETUSER', 'app', 'resetchannels');
    await until(() => said(pair.apps[1], /receiving.*NOPERM/).length === 2);
    await redis.command('ACL', 'SETUSER', 'app', 'allchannels');
    await shareLogin(pair, 'di');
  });

  it('tells the other processes when it has lost messages, so that they catch up', async () => {
    const redis = await startRedis({ config: 'user app on >pw ~* &* +@all -publish' });
    const source = { value: 1 };
    const models = { count: modelOf(source, { pollFreq: Infinity }) };
    const { apps, tabs } = await startPair({ url: redis.url, username: 'app', pass: 'pw' }, { models });
    const link = tabs[1].linkModel('count');
    await link.ready;
    source.value = 2;
    await apps[0].ss.api.model.refresh('count');
    await until(() => said(apps[0], /not reaching/).length);
    await redis.command('ACL', 'SETUSER', 'app', '+publish');
    expect(await until(() => link.value === 2)).toBeTrue();
  });

  it('follows a failover behind one address', async () => {
    const primary = await startRedis();
    const [replica, front] = [await startReplica(primary), await startFront(primary)];
    const pair = await startPair({ url: front.url });
    await shareLogin(pair, 'ann');
    await primary.command('FAILOVER');
    // The address moves late, as a DNS name does, and sessions can be read meanwhile.
    await until(() => said(pair.apps[0], /sessions is a replica/).length);
    expect(await pair.tabs[0].rpc('app.whoami')).toBe('ann');
    front.target = replica;
    await shareLogin(pair, 'bob');

    const newcomer = (await startOn({ url: front.url })).connect({ headers: { cookie: pair.cookie } });
    await shareLogin({ ...pair, tabs: [pair.tabs[0], newcomer] }, 'cy');
    await pair.tabs[0].rpc('app.destroy');
    expect(await pair.apps[1].connect({ headers: { cookie: pair.cookie } }).rpc('app.whoami')).toBeNull();
  });

  it('replaces connections that have gone silent', async () => {
    const front = await startFront(await startRedis());
    const pair = await startPair({ url: front.url });
    front.silence();
    await shareLogin(pair, 'ann');
    expect(pair.apps[1].logs).toContain(jasmine.stringMatching(/receiving events: It has stopped answering/));
  });

  it('keeps users signed in when the secret is evicted, even if every process is new', async () => {
    const redis = await startRedis({ config: 'maxmemory-policy allkeys-lru\nmaxmemory-samples 64' });
    const { apps, tabs, cookie } = await startPair({ url: redis.url });
    await tabs[0].rpc('app.login', 'ann');
    const key = `sess:${(await tabs[0].rpc('app.session')).id}`;
    await Promise.all(apps.map((app) => app.stop()));

    // The secret and our other key are made the oldest, and then another app's cache fills Redis.
    const age = `redis.call('RESTORE', KEYS[1], 0, redis.call('DUMP', KEYS[1]), 'REPLACE', 'IDLETIME', ARGV[1])`;
    await redis.command('SET', 'cache', 'x'.repeat(4e6));
    await redis.command('EVAL', age, '1', 'cache', '100');
    for (const ours of ['secret', 'calls'])
      await redis.command('EVAL', age, '1', `ss-angular:${ours}`, '1000');
    await redis.command('CONFIG', 'SET', 'maxmemory', '3mb');
    await until(async () => (await redis.command('KEYS', '*')).join() === key);

    const app = await startOn({ url: redis.url });
    const whoIs = (cookie) => app.connect({ headers: { cookie } }).rpc('app.whoami');
    const page = await request(app, '/', { cookie });
    expect([page.text, await whoIs(cookie), await whoIs(page.cookie)]).toEqual([
      'page for ann',
      'ann',
      'ann',
    ]);
    expect(await whoIs(cookie.replace(/\.[^.]*$/, '.forged'))).toBeNull();
  });

  it('follows a failover by Sentinel, also with one of them down', async () => {
    const primary = await startRedis();
    const replica = await startReplica(primary);
    const config = `sentinel monitor shop ${host} ${primary.port} 1\nsentinel down-after-milliseconds shop 1500`;
    const sentinel = await startRedis({ config, flags: ['--sentinel'] });
    const sentinelRootNodes = [await freePort(), sentinel.port].map((port) => ({ host, port }));
    const client = createSentinel({ name: 'shop', sentinelRootNodes, nodeClientOptions: { database: 2 } });
    const pair = await startPair({ client });
    await shareLogin(pair, 'ann');
    expect(await primary.command('PUBSUB', 'CHANNELS', 'ss-*')).toEqual(['ss-angular:2']);
    await until(async () =>
      JSON.stringify(await sentinel.command('SENTINEL', 'REPLICAS', 'shop')).includes('"ok"'),
    );
    await primary.stop();
    await shareLogin(pair, 'bob');
    expect((await replica.command('ROLE'))[0]).toBe('master');
  });

  it('works on Redis Cluster, given one node or a client, and outlives that node', async () => {
    const nodes = [];
    for (const slots of [['0', '8191'], ['8192', '16383'], undefined]) {
      const bus = `${await freePort()}`;
      const config = `cluster-enabled yes\ncluster-port ${bus}\nmasterauth pw\nrepl-diskless-sync-delay 0`;
      const node = await startRedis({ pass: 'pw', config });
      await node.command('CLUSTER', 'SET-CONFIG-EPOCH', `${nodes.length + 1}`);
      if (slots) await node.command('CLUSTER', 'ADDSLOTSRANGE', ...slots);
      for (const other of nodes) await other.command('CLUSTER', 'MEET', host, `${node.port}`, bus);
      nodes.push(node);
    }
    for (const node of nodes)
      await until(async () => (await node.command('CLUSTER', 'INFO')).includes('state:ok'));
    const [seed, , spare] = nodes;
    await spare.command('CLUSTER', 'REPLICATE', await seed.command('CLUSTER', 'MYID'));

    const logInMany = (app) =>
      Promise.all(
        Array.from({ length: 12 }, () =>
          until(() =>
            app
              .connect()
              .rpc('app.login', 'x')
              .catch(() => false),
          ),
        ),
      );
    const client = createCluster({ rootNodes: [{ url: nodes[1].url }], defaults: { password: 'pw' } });
    const pairs = [await startPair({ url: seed.url }), await startPair({ client })];
    for (const pair of pairs) {
      await logInMany(pair.apps[0]);
      await shareLogin(pair, 'ann');
      expect(pair.apps[0].logs).toEqual([]);
    }

    await until(async () => (await spare.command('DBSIZE')) === (await seed.command('DBSIZE')));
    await seed.stop();
    await spare.command('CLUSTER', 'FAILOVER', 'TAKEOVER');
    for (const pair of pairs) {
      await shareLogin(pair, 'bob');
      await logInMany(pair.apps[0]);
    }
  });
});
