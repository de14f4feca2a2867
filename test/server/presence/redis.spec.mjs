import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { connect } from 'ss-angular/client';
import { startApp } from '../../support/app.mjs';
import { historyOf, startMounted } from '../../support/mounted.mjs';
import { startProxy } from '../../support/proxy.mjs';
import { needRedis, startRedis } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { startOn } from '../host/redis-apps.mjs';
import { names, signedIn, VIEWERS } from './viewers.mjs';

describe('Presence on several processes', () => {
  let redis;
  const start = () => startOn({ url: redis.url }, { models: { viewers: VIEWERS } });
  beforeEach(async () => {
    needRedis();
    redis = await startRedis();
  });

  it('is one list, which a later process can read, and which a logout on any of them leaves', async () => {
    const [one, two] = [await start(), await start()];
    const link = (await signedIn(one, 'ann')).linkModel('viewers');
    await link.ready;
    const headers = { cookie: await one.cookie() };
    for (const tab of [await signedIn(one, 'bob', { headers }), two.connect({ headers })])
      await tab.linkModel('viewers').ready;
    await until(() => names(link) === 'ann bob');
    const late = await start();
    await until(async () => names({ value: await late.ss.api.model.presence('viewers') }) === 'ann bob');
    await late.connect({ headers }).rpc('app.logout');
    await expectAsync(until(() => names(link) === 'ann')).toBeResolved();
  });

  it('does not flicker when a process stops and its users come to another', async () => {
    const [old, next] = [await start(), await start()];
    const proxy = await startProxy({ port: old.port, atStop: next.atStop });
    const headers = { cookie: await old.cookie() };
    const moving = (await signedIn(old, 'ann', { url: proxy.url, headers })).linkModel('viewers');
    await moving.ready;
    const link = (await signedIn(next, 'bob')).linkModel('viewers');
    await until(() => [link, moving].every((each) => names(each) === 'ann bob'));
    const seen = [link, moving].map(historyOf);
    proxy.target = next.port;
    await old.stop({ keepClients: true });
    await until(() => seen[1].length > 0 && moving.status === 'live');
    expect(new Set(seen.flat().map(([, value]) => names({ value })))).toEqual(new Set(['ann bob']));
  });

  it("loses a killed process's users", async () => {
    const file = fileURLToPath(new URL('doomed.mjs', import.meta.url));
    const child = spawn(process.execPath, [file, redis.url], { stdio: ['ignore', 'pipe', 'inherit'] });
    let bob;
    try {
      const [port] = await once(child.stdout, 'data');
      const site = await startMounted({
        redis: redis.url,
        models: { viewers: { presence: VIEWERS.presence } },
        authenticate: (_request, userId) => ({ userId }),
      });
      const link = site.connect({ token: () => 'ann' }).linkModel('viewers');
      await link.ready;
      bob = connect(`http://127.0.0.1:${Number(port)}`, { token: () => 'bob' });
      bob.linkModel('viewers');
      await until(() => names(link) === 'ann bob');
      child.kill('SIGKILL');
      await expectAsync(until(() => names(link) === 'ann')).toBeResolved();
    } finally {
      bob?.close();
      child.kill('SIGKILL');
    }
  }, 60_000);
});

describe('An app with no presence model', () => {
  it('says nothing of presence to its other processes', async () => {
    const sent = [];
    const setup = (ss) => ss.publish.transport.use(() => ({ send: (m) => sent.push(m.topic), listen() {} }));
    const app = await startApp({ models: { clock: { use: 'session', poll: () => 1 } }, setup });
    await (await signedIn(app, 'ann')).linkModel('clock').ready;
    expect(new Set(sent)).toEqual(new Set(['session']));
  });
});
