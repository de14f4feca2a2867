import { fingerprint } from '#protocol/fingerprint';
import { next, withCode } from '../../support/models.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { until } from '../../support/until.mjs';
import { rig, valueOf } from './rig.mjs';
import { bigTable, holdSlices, releaseSlices } from './slices.mjs';

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

async function serve(more, options) {
  const source = { rows: bigTable(), allowed: true };
  const poll = ({ from } = {}) => (from ? source.rows.slice(from) : source.rows);
  const site = await startMounted({
    models: { rows: { poll, pollFreq: Infinity, ...more } },
    rpc: {
      app: {
        actions: (req, res) => ({
          ping: () => res('pong'),
          renew: async () => ((source.rows = bigTable('b')), await site.live.model.refresh('rows'), res()),
        }),
      },
    },
    ...options,
  });
  const client = site.connect();
  return { source, site, client };
}

describe('A big result', () => {
  afterEach(releaseSlices);

  /** Starts some work, and fails unless a call is answered while that work has yet to end. */
  async function interleaved(site, start, isDone) {
    const { isHolding, release } = holdSlices();
    start();
    await until(isHolding);
    expect(await site.connect().rpc('app.ping')).toBe('pong');
    expect(isDone()).toBe(false);
    release();
    await until(isDone);
  }

  it('lets calls be answered while it is first recorded, and is not touched by later changes in place', async () => {
    const { source, site, client } = await serve();
    const { isHolding, release } = holdSlices();
    const link = client.linkModel('rows');
    await until(isHolding);
    for (const row of source.rows) row.tags[0] = row.text = 'spoilt';
    source.rows.length = 10;
    expect(await client.rpc('app.ping')).toBe('pong');
    expect(link.status).toBe('loading');
    release();
    expect(same(await link.ready, bigTable())).toBe(true);
    expect(site.logs).toEqual([]);
  });

  it('lets calls be answered while a later one is diffed', async () => {
    const { source, site, client } = await serve();
    const link = client.linkModel('rows');
    await link.ready;
    source.rows = bigTable().reverse();
    await interleaved(
      site,
      () => site.live.model.refresh('rows'),
      () => link.value[0].id !== 0,
    );
    expect(same(link.value, source.rows)).toBe(true);
  });

  it('lets calls be answered while it is written out for a client that links later', async () => {
    const { source, site, client } = await serve();
    await client.linkModel('rows').ready;
    source.rows[5].text = 'edited';
    await site.live.model.refresh('rows');
    let link;
    await interleaved(
      site,
      () => (link = site.connect().linkModel('rows')),
      () => link.status === 'live',
    );
    expect(same(link.value, source.rows)).toBe(true);
  });

  it('lets calls be answered while the copy of a client that comes back is checked', async () => {
    const { source, site, client } = await serve();
    const link = client.linkModel('rows');
    await link.ready;
    const { attach } = client.frames.map((frame) => JSON.parse(frame)).find((news) => news.attach);
    const held = {
      epoch: `not ${attach.epoch}`,
      version: 1,
      fingerprint: fingerprint(JSON.stringify(source.rows)),
    };
    const other = site.connect();
    await next(other, 'ready');
    await interleaved(
      site,
      () => other.send('models')(JSON.stringify({ type: 'link', link: 1, model: 'rows', held })),
      () => other.frames.length > 0,
    );
    expect(other.frames.map((frame) => JSON.parse(frame).attach?.version)).toEqual([1]);
  });

  it('is sent as a recipe to a link that moves to it', async () => {
    const { source, client } = await serve();
    const link = client.linkModel('rows', {});
    await link.ready;
    client.frames.length = 0;
    link.setWhere({ from: 100 });
    await until(() => link.status === 'live');
    expect(same(link.value, source.rows.slice(100))).toBe(true);
    expect(client.frames.join().length).toBeLessThan(500);
  });

  it('reaches a client before the answer of an action that awaited its refresh', async () => {
    const { client } = await serve();
    const link = client.linkModel('rows');
    await link.ready;
    await client.rpc('app.renew');
    expect(link.value[0].tags).toEqual(['b']);
  });

  it('is not sent to a link that is denied while it is being written out', async () => {
    let allowed = true;
    const { source, site, client } = await serve(
      { use: [(req, res, pass) => (allowed ? pass() : res(false))] },
      { recheck: 50 },
    );
    await client.linkModel('rows').ready;
    source.rows[5].text = 'secret';
    await site.live.model.refresh('rows');
    const { isHolding, release } = holdSlices();
    const late = site.connect();
    const link = late.linkModel('rows');
    await until(isHolding);
    allowed = false;
    await until(() => link.status === 'denied');
    release();
    await late.rpc('app.ping');
    expect(late.frames.join()).not.toContain('secret');
  });

  it('is refused once its exact size turns out to be over the limit', async () => {
    const { client } = await serve({}, { limits: { resultBytes: JSON.stringify(bigTable()).length - 1 } });
    await expectAsync(client.linkModel('rows').ready).toBeRejectedWith(withCode('RESULT_TOO_BIG'));
  });

  it('is dropped if its last link leaves meanwhile', async () => {
    const { isHolding, release } = holdSlices();
    const { open, link } = rig({ poll: () => bigTable(), pollFreq: Infinity });
    const channel = open();
    await until(isHolding);
    channel.remove(link);
    release();
    await until(() => !channel.isPolling);
    expect([channel.current, channel.history.version]).toEqual([false, 0]);
  });

  it('gives way to the latest of those that a classic model gives meanwhile', async () => {
    let give;
    const { open, link } = rig({ make: (des, chan) => ({ poll: () => (give = chan) }), pollFreq: Infinity });
    const channel = open();
    await until(() => give);
    for (const mark of 'abcd') give(bigTable(mark));
    await channel.backlog.cleared;
    expect([channel.history.version, valueOf(channel)[0].tags]).toEqual([2, ['d']]);
    channel.remove(link);
  });

  it('that gives way keeps its poll open until the later one is recorded', async () => {
    let gives = ['a'];
    const make = (des, chan) => ({ poll: () => gives.forEach((mark) => chan(bigTable(mark))) });
    const { open, link } = rig({ make, pollFreq: Infinity });
    const channel = open();
    await until(() => !channel.isPolling);
    channel.backlog.run(channel.history.record(bigTable('b')), () => {});
    gives = ['c', 'd'];
    await channel.pollAgain();
    expect(valueOf(channel)[0].tags).toEqual(['d']);
    channel.remove(link);
  });
});
