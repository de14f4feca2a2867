import { mount } from 'ss-angular/server';
import { Source } from 'ss-angular/sources';
import { createServer } from 'node:http';
import { gate, startApp, stopApps } from '../../support/app.mjs';
import { writeFiles } from '../../support/folder.mjs';
import { table } from '../../support/models.mjs';
import { historyOf, startMounted, stopMounted } from '../../support/mounted.mjs';
import { startProxy } from '../../support/proxy.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { useSteadyClock } from '../../support/steady-clock.mjs';
import { until } from '../../support/until.mjs';
import { inspect } from '../inspector/visit.mjs';
import {
  allShow,
  createDatabase,
  linkEach,
  rolesOf,
  settled,
  startFleet,
  startHost,
  useEndlessLeases,
} from './fleet.mjs';

describe('A model with cluster = true, on three hosts', () => {
  useSteadyClock();
  useEndlessLeases();

  let redis, db;
  const modelFor = (n, more) => ({ cluster: true, poll: (where) => db.read(n, where), ...more });
  const actions = (req, res, ss) => ({
    write: async (value) => ((db.value = value), true),
    async writeAndRefresh(value) {
      db.value = value;
      await ss.model.refresh('rows');
      return true;
    },
  });

  const start = (more, options) =>
    startFleet({ url: redis.url }, (n) => ({
      models: { rows: modelFor(n, more) },
      rpc: { db: { actions } },
      ...options,
    }));

  beforeEach(async () => {
    needRedis();
    [redis, db] = [await startRedis(), createDatabase()];
  });
  afterEach(() => Promise.all([stopApps(), stopMounted()]).then(stopRedises));

  it('is polled by one, and every client gets each change as a patch, key order included', async () => {
    db.value = table(200);
    const apps = await start();
    const links = await linkEach(apps, 'rows');
    expect(await db.readers()).toEqual([0]);
    await redis.command('CONFIG', 'RESETSTAT');
    db.value = db.value.with(7, { total: 0, id: 7 }).toSpliced(3, 1);
    await allShow(links, db.value);
    for (const { via } of links) expect(via.frames.at(-1).patch).toBeDefined();
    const received = /total_net_input_bytes:(\d+)/.exec(await redis.command('INFO', 'stats'))[1];
    expect(Number(received)).toBeLessThan(JSON.stringify(db.value).length);
    for (const value of [null, 'text', JSON.parse('{"__proto__":"\\ud800"}'), { hash: 1 }, []])
      await allShow(links, (db.value = value));
    expect([new Set(db.reads), apps.flatMap(({ logs }) => logs)]).toEqual([new Set([0]), []]);
  });

  it('has one poller even when all link in the same instant', async () => {
    const apps = await start();
    const clients = apps.map((app) => app.connect());
    await Promise.all(clients.map((client) => client.rpc('app.whoami')));
    await allShow(
      clients.map((client) => client.linkModel('rows')),
      1,
    );
    await db.readers();
    expect(new Set(db.reads).size).toBe(1);
  });

  it('passes the poll on when its host loses its last link, and leaves no lease behind', async () => {
    const apps = await start();
    const [first, ...others] = await linkEach(apps, 'rows');
    const seen = others.map(historyOf);
    first.unlink();
    await until(() => apps[0].channels.length === 0);
    await allShow(others, (db.value = 2));
    await settled(apps.slice(1));
    expect((await db.readers()).length).toBe(1);
    expect(seen.flat().map(([status]) => status)).not.toContain('stale');
    for (const link of others) link.unlink();
    await until(async () => (await redis.command('KEYS', '*lease*')).length === 0);
  });

  it('shows a write before its answer, wherever the action runs, for one poll', async () => {
    const links = await linkEach(await start({ pollFreq: Infinity }), 'rows');
    for (const [n, link] of links.entries()) {
      db.reads = [];
      await link.via.rpc('db.writeAndRefresh', `by ${n}`);
      expect(link.value).toBe(`by ${n}`);
      await allShow(links, `by ${n}`);
      expect(db.reads).toEqual([0]);
    }
  });

  it('does not take a poll that was already running for the answer to a refresh', async () => {
    const apps = await start({ pollFreq: Infinity });
    const links = await linkEach(apps, 'rows');
    const held = gate();
    db.before = () => held;
    void apps[0].ss.api.model.refresh('rows');
    await db.readers(1);
    const answers = [2, 3].map((value) =>
      links[1].via.rpc('db.writeAndRefresh', value).then(() => links[1].value),
    );
    await until(() => db.value === 3);
    held.open();
    expect(await Promise.all(answers)).toEqual([3, 3]);
  });

  it('is refreshed from a host that has no link to it', async () => {
    const apps = await start({ pollFreq: Infinity });
    const links = await linkEach(apps.slice(0, 2), 'rows');
    db.reads = [];
    await apps[2].connect().rpc('db.writeAndRefresh', 2);
    await allShow(links, 2);
    expect(db.reads).toEqual([0]);
  });

  it('gives a new host a fresh poll, and not the value that the poller had', async () => {
    const apps = await start({ pollFreq: Infinity });
    await linkEach([apps[0]], 'rows');
    db.value = 2;
    expect((await linkEach([apps[1]], 'rows'))[0].value).toBe(2);
  });

  it("replaces a guess by another host's poll in one step, with no refresh", async () => {
    db.value = [{ id: 1 }];
    const [, link] = await linkEach(await start({ pollFreq: Infinity }), 'rows');
    const call = link.via.rpc.with({ optimistic: link.edit((rows) => [...rows, { id: 2 }]) });
    const written = call('db.write', [{ id: 1 }, { id: 2, saved: true }]);
    const seen = historyOf(link);
    await written;
    await allShow([link], db.value);
    expect(new Set(seen.map(([, rows]) => rows.length))).toEqual(new Set([2]));
    expect(new Set(db.reads)).toEqual(new Set([0]));
  });

  it("follows the poller's watch, also after another host has taken over", async () => {
    const sources = [0, 1, 2].map(() => new Source('shop'));
    const poll = (n) => () => (sources[n].read('rows'), db.read(n));
    const apps = await startFleet({ url: redis.url }, (n) => ({
      models: { rows: { cluster: true, pollFreq: Infinity, poll: poll(n) } },
    }));
    const links = await linkEach(apps, 'rows');
    for (const value of [2, 3]) {
      [db.value, db.reads] = [value, []];
      for (const source of sources) source.changed('rows');
      await allShow(links, value);
      expect([db.reads.length, sources.filter(({ watched }) => watched).length]).toEqual([1, 1]);
      if (value === 3) break;
      links.shift().unlink();
      await settled(apps.slice(1));
      // Each host's first poll is over once its own refresh is.
      for (const app of apps.slice(1)) await app.ss.api.model.refresh('rows');
    }
  });

  it('gives pollMany each where once, in batches', async () => {
    const calls = [];
    const pollMany = (wheres) => (calls.push(wheres), wheres.map((where) => where * db.value));
    const apps = await start({ pollMany, pollFreq: Infinity });
    const wheres = Array.from({ length: 200 }, (_, i) => i);
    const clients = apps.map((app) => app.connect());
    const links = clients.flatMap((client) => wheres.map((where) => client.linkModel('rows', where)));
    await Promise.all(links.map((link) => link.ready));
    [db.value, calls.length] = [2, 0];
    await apps[1].ss.api.model.refresh('rows');
    await until(() => links.every((link, i) => link.value === 2 * (i % 200)));
    expect(calls.flat().sort((a, b) => a - b)).toEqual(wheres);
    expect(calls.length).toBeLessThan(10);
  });

  it('sends a client that moves to another host nothing that it has', async () => {
    db.value = table(200);
    const apps = await start();
    await linkEach([apps[0]], 'rows');
    const proxy = await startProxy(apps[1]);
    const client = apps[1].connect({ url: proxy.url });
    const link = client.linkModel('rows');
    await link.ready;
    for (const app of [apps[1], apps[2], apps[0]]) {
      [proxy.target, client.frames.length] = [app.port, 0];
      proxy.drop();
      await until(() => client.frames.length > 0);
      await allShow([link], (db.value = db.value.slice(1)));
      expect(JSON.stringify(client.frames).length).toBeLessThan(500);
    }
  });

  it("runs each link's middleware on its own host, and keeps users apart", async () => {
    const checks = [];
    const apps = await startFleet({ url: redis.url }, (n) => ({
      models: {
        inbox: {
          cluster: true,
          share: 'user',
          use: () => (req, res, next) => (checks.push(n), next()),
          poll: async (where, { userId }) => `${userId} ${await db.read(`${userId} on ${n}`)}`,
        },
      },
    }));
    const links = [];
    for (const [n, user] of ['ann', 'ann', 'bob'].entries()) {
      const client = apps[n].connect();
      await client.rpc('app.login', user);
      links.push(...(await linkEach([{ connect: () => client }], 'inbox')));
    }
    expect([links.map(({ value }) => value), [...new Set(checks)]]).toEqual([
      ['ann 1', 'ann 1', 'bob 1'],
      [0, 1, 2],
    ]);
    expect(await db.readers()).toEqual(['ann on 0', 'bob on 2']);
    await links[1].via.rpc('app.logout');
    await until(() => links[1].status === 'denied');
    expect([links[0].status, links[1].value]).toEqual(['live', undefined]);
  });

  it("passes a shared classic model's middleware at each poll, on the hosts that do not poll too", async () => {
    const barred = new Set();
    const make = (n) => (des, chan) => {
      des.use(() => (req, res, next) => (barred.has(n) ? res(false) : next()));
      return { poll: () => db.read(n).then(chan) };
    };
    const apps = await startFleet({ url: redis.url }, (n) => ({
      models: { rows: { cluster: true, share: 'all', make: make(n) } },
    }));
    const links = await linkEach(apps, 'rows');
    barred.add(1);
    await until(() => links[1].status === 'denied');
    await allShow([links[0], links[2]], (db.value = 2));
    expect(new Set(db.reads)).toEqual(new Set([0]));
  });

  it('carries results that together are more than Redis lets a reader lag', async () => {
    await redis.command('CONFIG', 'SET', 'client-output-buffer-limit', 'pubsub 4mb 0 0');
    db.value = 'x'.repeat(500_000);
    const apps = await start({ pollMany: (wheres) => wheres.map(() => db.value), pollFreq: Infinity });
    for (const client of apps.slice(0, 2).map((app) => app.connect())) {
      const values = await Promise.all(
        Array.from({ length: 24 }, (_, where) => client.linkModel('rows', where).ready),
      );
      expect(values.every((value) => value === db.value)).toBeTrue();
    }
    expect([new Set(rolesOf([apps[1]])), apps[1].logs]).toEqual([new Set(['follower']), []]);
  });

  it('is polled by a host that has room for the value but not for a second copy, and stays live there', async () => {
    db.value = 'x'.repeat(200_000);
    const poller = await startHost({ url: redis.url }, { models: { rows: modelFor(0) } });
    await linkEach([poller], 'rows');
    const clientBytes = 1.5 * poller.channels[0].rent.bytes;
    const tight = await startHost(
      { url: redis.url },
      { models: { rows: modelFor(1) }, config: { limits: { clientBytes } } },
    );
    const link = tight.connect().linkModel('rows');
    const seen = historyOf(link);
    await until(() => link.status === 'live' && db.reads.includes(1));
    expect(seen.map(([status]) => status)).not.toContain('failed');
  });

  it('shows in the inspector who polls it', async () => {
    const apps = await start({}, { env: 'development' });
    await linkEach(apps, 'rows');
    const listings = await Promise.all(apps.map((app) => inspect(app, 'listing')));
    expect(listings.map(({ rows }) => rows[0].role)).toEqual(['leader', 'follower', 'follower']);
  });

  describe('whose poll goes wrong', () => {
    const fail = () => Promise.reject(new Error('No route to the database'));

    it('turns stale everywhere for one failure, which only the poller logs', async () => {
      const apps = await start({ pollFreq: 300 });
      const links = await linkEach(apps, 'rows');
      const seen = links.map(historyOf);
      db.before = () => ((db.before = () => {}), fail());
      await until(() => seen.every((each) => each.some(([status]) => status === 'stale')));
      await allShow(links, 1);
      expect([apps.map(({ logs }) => logs.length), new Set(db.reads)]).toEqual([[1, 0, 0], new Set([0])]);
    });

    it('moves to a host whose polls work, and stays there', async () => {
      const apps = await start();
      const links = await linkEach(apps, 'rows');
      db.before = (n) => n === 0 && fail();
      await until(() => links[0].status === 'stale');
      await allShow(links.slice(1), (db.value = 2));
      await settled(apps.slice(1));
      db.before = () => {};
      await settled(apps);
      await allShow(links, (db.value = 3));
      expect(await db.readers()).toEqual([rolesOf(apps).indexOf('leader')]);
      expect(rolesOf(apps)[0]).toBe('follower');
    });

    it('is stale with the error while it fails for all, answers refreshes, and is shared again after', async () => {
      const apps = await start();
      const links = await linkEach(apps, 'rows');
      db.before = fail;
      await until(() => links.every(({ error }) => error?.code === 'POLL_FAILED'));
      await links[2].via.rpc('db.writeAndRefresh', 2);
      expect(links.map(({ status, value }) => [status, value])).toEqual(Array(3).fill(['stale', 1]));
      db.before = () => {};
      await allShow(links, 2);
      await settled(apps);
    });

    it('leaves a host whose poll hangs, and drops what that poll gives in the end', async () => {
      const apps = await start({}, { config: { timeout: 300 } });
      const links = await linkEach(apps, 'rows');
      const [seen, hung] = [links.map(historyOf), gate()];
      db.before = (n) => n === 0 && hung;
      await until(() => links[0].error?.code === 'POLL_SLOW');
      await allShow(links.slice(1), (db.value = 2));
      hung.open();
      await settled(apps);
      await allShow(links, 2);
      for (const values of seen.map((each) => each.map(([, value]) => value)))
        expect(values).toEqual(values.toSorted());
    });

    it('stays with one host if it has been slow from the start', async () => {
      const apps = await start({}, { config: { timeout: 300 } });
      const slow = gate();
      db.before = () => slow;
      const links = apps.map((app) => app.connect().linkModel('rows'));
      await until(() => links.every(({ error }) => error?.code === 'POLL_SLOW'));
      slow.open();
      await allShow(links, 1);
      expect(new Set(db.reads).size).toBe(1);
    });

    it('fails on a host whose own limit the result is over, and on no other', async () => {
      for (const strict of [0, 1]) {
        db.value = 1;
        const apps = await startFleet({ url: `${redis.url}/${strict}` }, (n) => ({
          models: { rows: modelFor(n) },
          config: { limits: n === strict ? { resultBytes: 100 } : {} },
        }));
        const links = await linkEach(apps, 'rows');
        await allShow(links.toSpliced(strict, 1), (db.value = table(50)));
        await until(() => links[strict].status === 'failed');
        expect(links[strict].error.code).toBe('RESULT_TOO_BIG');
        await allShow(links, (db.value = 2));
      }
    });
  });

  describe('in a rolling deploy', () => {
    const valuesOn = async (optionsOf) =>
      (await linkEach(await startFleet({ url: redis.url }, optionsOf), 'rows')).map(({ value }) => value);

    it("is shared only among hosts with the same text in the model's file", async () => {
      const text = (unit) => `const UNIT = '${unit}'; exports.cluster = true; exports.poll = () => UNIT;`;
      const units = ['cents', 'euros', 'cents'];
      const apps = await startFleet({ url: redis.url }, (n) => ({
        files: { 'server/model/rows.js': text(units[n]) },
      }));
      expect((await linkEach(apps, 'rows')).map(({ value }) => value)).toEqual(units);
      expect(rolesOf(apps)).toEqual(['leader', 'leader', 'follower']);
    });

    it('is shared only among hosts with the same poll function', async () => {
      const polls = [() => 'old', () => 'new', () => 'old'];
      const mounts = polls.map((poll) =>
        startMounted({ redis: redis.url, models: { rows: { cluster: true, poll } } }),
      );
      const links = await linkEach(await Promise.all(mounts), 'rows');
      expect(links.map(({ value }) => value)).toEqual(['old', 'new', 'old']);
    });

    it('is shared only within one release, for code that the model imports', async () => {
      const optionsOf = (n) => ({
        models: { rows: { cluster: true, poll: () => n } },
        config: { release: `v${n % 2}` },
      });
      expect(await valuesOn(optionsOf)).toEqual([0, 1, 0]);
    });

    it('follows an edit of its file in development', async () => {
      const filesWith = (value) => ({
        'server/model/rows.js': `exports.cluster = true; exports.poll = () => ${value};`,
      });
      const apps = await startFleet({ url: redis.url }, () => ({ env: 'development', files: filesWith(1) }));
      const links = await linkEach(apps, 'rows');
      writeFiles(apps[0].root, filesWith(2));
      await allShow([links[0]], 2);
      await settled(apps.slice(1));
      expect(links.map(({ value }) => value)).toEqual([2, 1, 1]);
      for (const { root } of apps.slice(1)) writeFiles(root, filesWith(2));
      await allShow(links, 2);
      await settled(apps);
    });

    it('is polled by each host that does not ask for it yet', async () => {
      expect(await valuesOn((n) => ({ models: { rows: { cluster: n > 0, poll: () => n } } }))).toEqual([
        0, 1, 1,
      ]);
    });
  });

  it('is the default for shared models with the setting, mounted too', async () => {
    const modelsOf = (n) => ({
      all: { poll: () => n },
      own: { cluster: false, poll: () => n },
      each: { share: 'none', poll: () => n },
    });
    const sites = await Promise.all(
      [0, 1].map((n) => startMounted({ redis: redis.url, cluster: true, models: modelsOf(n) })),
    );
    const values = {};
    for (const name of ['all', 'own', 'each'])
      values[name] = (await linkEach(sites, name)).map(({ value }) => value);
    expect([values, sites[0].logs]).toEqual([{ all: [0, 0], own: [0, 1], each: [0, 1] }, []]);
  });

  it('shares nothing with an app on another db or keyPrefix', async () => {
    const configs = [
      { url: redis.url },
      { url: `${redis.url}/1` },
      { url: redis.url, keyPrefix: 'b:' },
      { url: redis.url, keyPrefix: 'b:' },
    ];
    const apps = await Promise.all(
      configs.map((config, n) => startHost(config, { models: { rows: { cluster: true, poll: () => n } } })),
    );
    expect((await linkEach(apps, 'rows')).map(({ value }) => value)).toEqual([0, 1, 2, 2]);
  });

  it('says when it does nothing, and the model still works', async () => {
    const poll = () => 1;
    const apps = await Promise.all([
      startApp({ models: { rows: { cluster: true, poll } } }),
      startMounted({ cluster: true, models: { rows: { poll } } }),
      startHost({ url: redis.url }, { models: { rows: { cluster: true, share: 'none', poll } } }),
      startHost({ url: redis.url }, { models: { rows: { cluster: 'yes', poll } } }),
    ]);
    await allShow(await linkEach(apps, 'rows'), 1);
    expect(apps.map(({ logs }) => logs)).toEqual(
      [
        /^cluster of server\/model\/rows.js does nothing, since there is no Redis/,
        /^The setting cluster does nothing, since there is no Redis/,
        /does nothing, since each of its links has a channel of its own/,
        /does nothing, since it is neither true nor false/,
      ].map((pattern) => [jasmine.stringMatching(pattern)]),
    );
    expect(await redis.command('KEYS', '*member*')).toEqual([]);
  });

  it('has settings that refuse a wrong value', () => {
    expect(() => mount(createServer(), { cluster: 'yes' })).toThrowError(/"cluster" must be true or false/);
    expect(() => mount(createServer(), { release: 7 })).toThrowError(/"release" must be a string/);
  });
});
