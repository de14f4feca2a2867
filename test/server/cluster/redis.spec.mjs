import { createSentinel } from 'redis';
import { stopApps } from '../../support/app.mjs';
import { historyOf } from '../../support/mounted.mjs';
import { freePort } from '../../support/port.mjs';
import { needRedis, startFront, startRedis, startReplica, stopRedises } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { allShow, createDatabase, linkEach, rolesOf, settled, startFleet, startHost } from './fleet.mjs';

const host = '127.0.0.1';

describe('Hosts that share a poll', () => {
  let db;
  const optionsOf = (n) => ({ models: { rows: { cluster: true, poll: () => db.read(n) } } });
  const said = (app, pattern) => app.logs.filter((line) => pattern.test(line));

  async function expectShared(apps, links) {
    await until(async () => (await settled(apps), (await db.readers()).length === 1));
    await allShow(links, ++db.value);
    expect(rolesOf(apps).sort()).toEqual(['follower', 'follower', 'leader']);
  }

  beforeEach(() => (needRedis(), (db = createDatabase())));
  afterEach(() => stopApps().then(stopRedises));

  it('start without Redis, say so once, and share when it comes', async () => {
    const redis = await startRedis();
    await redis.stop();
    const setup = (ss) => ss.publish.transport.use('redis', { url: redis.url });
    const apps = await Promise.all([0, 1, 2].map((n) => startHost(undefined, { ...optionsOf(n), setup })));
    const links = await linkEach(apps, 'rows');
    await until(async () => (await db.readers()).length === 3);
    await redis.start();
    await expectShared(apps, links);
    expect(said(apps[0], /This process/)).toEqual([
      jasmine.stringMatching(/^This process polls for itself for now: .*ECONNREFUSED/),
      'This process shares polls with the others again',
    ]);
  });

  it('name the right that they lack, and share once it is granted', async () => {
    const redis = await startRedis({ config: 'user app on >pw ~* &ss-angular:0 +@all' });
    const apps = await startFleet({ host, port: redis.port, username: 'app', password: 'pw' }, optionsOf);
    const links = await linkEach(apps, 'rows');
    const [, rights] = /ACL SETUSER <user> (.*)/.exec(said(apps[0], /NOPERM.*SETUSER/)[0]);
    await redis.command('ACL', 'SETUSER', 'app', ...rights.split(' '));
    await expectShared(apps, links);
  });

  it('poll for themselves while Redis is full', async () => {
    const redis = await startRedis();
    const apps = await startFleet({ url: redis.url }, optionsOf);
    const links = await linkEach(apps, 'rows');
    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    await until(() => apps.every((app) => said(app, /polls for itself.*OOM/).length === 1));
    await allShow(links, ++db.value);
    await redis.command('CONFIG', 'SET', 'maxmemory', '0');
    await expectShared(apps, links);
  });

  it('agree again after Redis has lost the leases', async () => {
    const redis = await startRedis();
    const apps = await startFleet({ url: redis.url }, optionsOf);
    const links = await linkEach(apps, 'rows');
    await redis.command('DEL', ...(await redis.command('KEYS', 'ss-angular:[lm]*')));
    await until(() => apps.every((app) => said(app, /shares polls/).length === 1));
    await expectShared(apps, links);
  });

  for (const [cutOff, role] of ['the poller', 'a follower'].entries()) {
    it(`keep every client up to date when only ${role} is cut off from Redis`, async () => {
      const redis = await startRedis();
      const front = await startFront(redis);
      const apps = await Promise.all(
        [0, 1, 2].map((n) => startHost({ url: (n === cutOff ? front : redis).url }, optionsOf(n))),
      );
      const links = await linkEach(apps, 'rows');
      const seen = links.map(historyOf);
      const writing = setInterval(() => db.value++, 10);
      front.silence();
      await until(() => rolesOf([apps[cutOff]])[0] === 'alone').finally(() => clearInterval(writing));
      await allShow(links, ++db.value);
      await settled(apps.toSpliced(cutOff, 1));
      for (const values of seen.map((each) => each.map(([, value]) => value))) {
        expect(values).toEqual(values.toSorted((a, b) => a - b));
      }
    });
  }

  it('go on over a failover by Sentinel', async () => {
    const primary = await startRedis();
    const replica = await startReplica(primary);
    const config = `sentinel monitor shop ${host} ${primary.port} 1\nsentinel down-after-milliseconds shop 1500`;
    const sentinel = await startRedis({ config, flags: ['--sentinel'] });
    const client = createSentinel({ name: 'shop', sentinelRootNodes: [{ host, port: sentinel.port }] });
    const apps = await startFleet({ client }, optionsOf);
    const links = await linkEach(apps, 'rows');
    await expectShared(apps, links);
    await until(async () =>
      JSON.stringify(await sentinel.command('SENTINEL', 'REPLICAS', 'shop')).includes('"ok"'),
    );
    await primary.stop();
    await until(() => rolesOf(apps).includes('alone'));
    await expectShared(apps, links);
    expect((await replica.command('ROLE'))[0]).toBe('master');
  });

  it('work on Redis Cluster, whichever node each knows', async () => {
    const nodes = [];
    for (const slots of [
      ['0', '8191'],
      ['8192', '16383'],
    ]) {
      const bus = `${await freePort()}`;
      const node = await startRedis({ config: `cluster-enabled yes\ncluster-port ${bus}` });
      await node.command('CLUSTER', 'ADDSLOTSRANGE', ...slots);
      await nodes[0]?.command('CLUSTER', 'MEET', host, `${node.port}`, bus);
      nodes.push(node);
    }
    for (const node of nodes)
      await until(async () => (await node.command('CLUSTER', 'INFO')).includes('state:ok'));
    const apps = await Promise.all([0, 1, 2].map((n) => startHost({ url: nodes[n % 2].url }, optionsOf(n))));
    const links = await linkEach(apps, 'rows');
    await expectShared(apps, links);
    await apps[0].stop();
    await allShow(links.slice(1), ++db.value);
    await settled(apps.slice(1));
  });
});
