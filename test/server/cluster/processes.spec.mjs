import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'ss-angular/client';
import { gate } from '../../support/app.mjs';
import { historyOf } from '../../support/mounted.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { allShow, createDatabase, linkEach } from './fleet.mjs';

// How soon another takes over is a figure of the benchmark.
describe('Three real processes that share a poll', () => {
  let redis, db, database, children, links, seen;

  async function startProcess(name) {
    const { port } = database.address();
    const child = fork(new URL('process.mjs', import.meta.url), [
      name,
      redis.url,
      `http://127.0.0.1:${port}`,
    ]);
    children.push(child);
    const [own] = await once(child, 'message');
    return { connect: () => connect(`http://127.0.0.1:${own}`) };
  }

  const onePoller = () => until(async () => (await db.readers(20)).length === 1);

  beforeEach(async () => {
    [children, links, seen] = [[], [], []];
    needRedis();
    [redis, db] = [await startRedis(), createDatabase()];
    database = createServer(async (req, res) => res.end(JSON.stringify(await db.read(req.url.slice(1)))));
    await once(database.listen(0, '127.0.0.1'), 'listening');
    links = await linkEach(await Promise.all(['a', 'b', 'c'].map(startProcess)), 'rows');
    await onePoller();
    // On a loaded machine the first to link may not be the one. From here on, the poller is at 0.
    const first = 'abc'.indexOf(db.reads.at(-1));
    for (const list of [children, links]) list.unshift(...list.splice(first, 1));
    seen = links.map(historyOf);
  });

  afterEach(async () => {
    for (const { via } of links) via.close();
    for (const child of children) child.kill('SIGKILL');
    database?.closeAllConnections();
    database?.close();
    await stopRedises();
  });

  function expectNoStepBack() {
    for (const values of seen.map((each) => each.map(([, value]) => value)))
      expect(values).toEqual(values.toSorted());
  }

  for (const signal of ['SIGKILL', 'SIGTERM']) {
    it(`go on with one poller after ${signal} has ended it, and answer a refresh that waited`, async () => {
      children[0].kill(signal);
      await once(children[0], 'exit');
      db.value = 2;
      await links[1].via.rpc('rows.refresh');
      expect(links[1].value).toBe(2);
      await onePoller();
      await allShow(links.slice(1), (db.value = 3));
      expectNoStepBack();
    });
  }

  it('take over from one that is stopped in mid-poll, and ignore its late result when it wakes', async () => {
    const [old, late] = [db.reads.at(-1), gate()];
    db.value = 2;
    db.before = (name) => name === old && late;
    await db.readers(1);
    children[0].kill('SIGSTOP');
    await allShow(links.slice(1), (db.value = 3));
    late.open();
    children[0].kill('SIGCONT');
    await allShow(links, 3);
    await onePoller();
    await allShow(links, (db.value = 4));
    expectNoStepBack();
    expect(db.reads.at(-1)).not.toBe(old);
  });

  it('are not held up by one that is stopped while it follows, which catches up', async () => {
    children[1].kill('SIGSTOP');
    await allShow([links[0], links[2]], (db.value = 2));
    await until(async () => (await redis.command('KEYS', '*member*')).length === 2);
    await allShow([links[0], links[2]], (db.value = 3));
    children[1].kill('SIGCONT');
    await allShow(links, 3);
    await onePoller();
    expectNoStepBack();
  });

  for (const [what, fail, mend] of [
    ['is down', () => redis.stop(), () => redis.start()],
    ['hangs', () => redis.signal('SIGSTOP'), () => redis.signal('SIGCONT')],
  ]) {
    it(`each poll for themselves while Redis ${what}, and share again after`, async () => {
      await fail();
      db.value = 2;
      await links[1].via.rpc('rows.refresh');
      expect(links[1].value).toBe(2);
      await until(async () => (await db.readers(20)).length === 3);
      await allShow(links, (db.value = 3));
      await mend();
      await onePoller();
      await allShow(links, (db.value = 4));
      expectNoStepBack();
      expect(new Set(seen.flat().map(([status]) => status))).toEqual(new Set(['live']));
    });
  }
});
