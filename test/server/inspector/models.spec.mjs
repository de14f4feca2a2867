import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import WebSocket from 'ws';
import { list } from '#server/inspector/listing';
import { gate, startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';
import { inspect, socketUrl } from './visit.mjs';

const { objectContaining } = jasmine;
const start = (models) => startApp({ env: 'development', models });
const onRefresh = (poll, more) => ({ pollFreq: Infinity, poll, ...more });
const PADDING = 'x'.repeat(5000);

describe("The inspector's models", () => {
  it('give each channel its where, links, polls and bytes, from before anybody looked', async () => {
    let n = 1;
    const app = await start({ orders: onRefresh(() => ({ n, PADDING })) });
    await Promise.all([1, 2].map(() => app.connect().linkModel('orders', { b: 2, a: 1 }).ready));
    n = 2;
    await app.ss.api.model.refresh('orders');

    const whole = JSON.stringify({ n, PADDING }).length;
    const patch = '[{"op":"replace","path":"/n","value":2}]'.length;
    const counts = { links: 2, polls: 2, failures: 0, bytesSent: 2 * (whole + patch), wholeBytes: 4 * whole };
    expect((await inspect(app, 'listing')).rows).toEqual([
      objectContaining({
        model: 'orders',
        where: '{"a":1,"b":2}',
        status: 'live',
        pollFreq: null,
        ...counts,
      }),
    ]);
    expect((await inspect(app, 'overview')).models).toEqual([
      objectContaining({ name: 'orders', channels: 1, ...counts }),
    ]);
  });

  it('give the failures of a channel, and their cause', async () => {
    spyOn(console, 'error');
    const app = await start({ broken: onRefresh(() => Promise.reject(new Error('No table'))) });
    const link = app.connect().linkModel('broken');
    await until(() => link.error);
    await app.ss.api.model.refresh('broken');
    expect((await inspect(app, 'listing')).rows).toEqual([
      objectContaining({ status: 'stale', failures: 2, error: jasmine.stringMatching(/No table\n\s+at /) }),
    ]);
  });

  it('neither list nor count their own channels and sockets', async () => {
    const app = await start({});
    await app.connect({ url: socketUrl(app) }).linkModel('listing', { order: 'sent' }).ready;
    expect(await inspect(app, 'overview')).toEqual(objectContaining({ sockets: 0, models: [] }));
    expect((await inspect(app, 'listing')).matches).toBe(0);
  });

  it('are sent as patches', async () => {
    const app = await start({ orders: onRefresh(() => 1) });
    await app.connect().linkModel('orders').ready;
    const page = app.connect({ url: socketUrl(app) });
    page.linkModel('overview');
    const { patch } = await until(() => page.frames.find((frame) => frame.patch));
    expect(patch.map(({ path }) => path)).toEqual(['/at']);
  });

  it('search names and wheres, and cut a long where short', async () => {
    const app = await start({ orders: onRefresh(() => 1), users: onRefresh(() => 1) });
    const client = app.connect();
    await client.linkModel('orders', { city: 'Oslo', PADDING }).ready;
    await client.linkModel('orders', { city: 'Rome' }).ready;
    await client.linkModel('users', { city: 'Oslo' }).ready;
    const { rows } = await inspect(app, 'listing', { search: ' oslo ORD ' });
    expect(rows.map(({ model, where }) => [model, where.length])).toEqual([['orders', 201]]);
  });

  it('list only the top hundred of any number of channels', () => {
    const channels = Array.from({ length: 100_000 }, (_, id) => ({
      id,
      model: { name: 'orders' },
      where: { text: `${id}` },
      links: { size: 1 },
      outcome: {},
      tally: { bytesSent: (id * 7919) % 100_000 },
    }));
    const census = { channels, ofChannel: () => ({}) };
    const hundred = (value) => Array.from({ length: 100 }, (_, i) => value(i));
    const { matches, rows } = list(census, { order: 'sent' });
    expect(matches).toBe(100_000);
    expect(rows.map(({ bytesSent }) => bytesSent)).toEqual(hundred((i) => 99_999 - i));
    expect(list(census, { order: 'links' }).rows.map(({ id }) => id)).toEqual(hundred((i) => i));
  });

  it('take a where of any shape, and close a socket that sends nonsense', async () => {
    const app = await start({});
    expect((await inspect(app, 'listing', { search: 7, order: 'constructor' })).rows).toEqual([]);
    expect(await inspect(app, 'detail', { id: 1 })).toBeNull();
    const socket = new WebSocket(socketUrl(app));
    await once(socket, 'open');
    socket.send('nonsense');
    expect((await once(socket, 'close'))[0]).toBe(4000);
  });

  describe('point out', () => {
    it('a private model that is polled many times for one where, and no other', async () => {
      const own = onRefresh(() => 1, { share: 'none' });
      const app = await start({ cart: own, profile: own, news: onRefresh(() => 1) });
      for (const user of [1, 2, 3]) {
        const client = app.connect();
        const wheres = { cart: { shop: 7 }, profile: { user }, news: { shop: 7 } };
        await Promise.all(Object.entries(wheres).map(([name, where]) => client.linkModel(name, where).ready));
      }
      expect((await inspect(app, 'overview')).advice).toEqual([
        { kind: 'repeated', model: 'cart', where: '{"shop":7}', channels: 3 },
      ]);
    });

    it('a poll that is slower than its interval, and no other', async () => {
      const poll = () => new Promise((resolve) => setTimeout(resolve, 30, 1));
      const app = await start({ report: { pollFreq: 10, poll }, patient: { pollFreq: 600_000, poll } });
      const client = app.connect();
      await Promise.all(['report', 'patient'].map((name) => client.linkModel(name, 2026).ready));
      const { advice } = await inspect(app, 'overview');
      expect(advice).toEqual([
        objectContaining({ kind: 'slow', model: 'report', where: '2026', pollFreq: 10 }),
      ]);
      expect(advice[0].ms).toBeGreaterThan(25);
    });
  });

  describe('give the picked channel', () => {
    let app, value, link, picked;
    const change = (next) => ((value = next), app.ss.api.model.refresh('orders'));
    const pick = () => (picked = app.connect({ url: socketUrl(app) }).linkModel('detail', 1)).ready;

    beforeEach(async () => {
      value = { n: 0, PADDING };
      app = await start({ orders: onRefresh(() => value) });
      await (link = app.connect().linkModel('orders')).ready;
    });

    it('with the patches from before it was picked', async () => {
      await change({ n: 1, PADDING });
      await change({ PADDING });
      expect((await pick()).updates.map(({ id, lines }) => [id, lines])).toEqual([
        [3, [{ op: 'remove', path: '/n', text: '' }]],
        [2, [{ op: 'replace', path: '/n', text: '1' }]],
      ]);
    });

    it('with its twenty latest updates, however quickly they came', async () => {
      await pick();
      for (let n = 1; n <= 30; n++) await change(n);
      await until(() => picked.value.value === '30');
      expect(picked.value.updates.map(({ lines }) => lines)).toEqual(
        Array.from({ length: 20 }, (_, i) => [{ op: 'value', text: `${30 - i}` }]),
      );
    });

    it('with only the start of a big value or patch', async () => {
      const big = 'y'.repeat(200_000);
      await change({ big });
      await change({ big, more: 'z'.repeat(100_000) });
      const detail = await pick();
      expect(detail.valueBytes).toBe(JSON.stringify(value).length);
      expect(detail.updates[0].bytes).toBeGreaterThan(100_000);
      expect(JSON.stringify(detail).length).toBeLessThan(6000);
    });

    it('after it has ended too', async () => {
      await pick();
      link.unlink();
      await until(() => picked.value.ended);
      expect(picked.value.updates.length).toBe(1);
    });

    it('and stop listening for updates once nobody looks', async () => {
      const listeners = () => app.service.channels.events.listenerCount('updated');
      expect(listeners()).toBe(0);
      await pick();
      expect(listeners()).toBe(1);
      picked.unlink();
      await until(() => listeners() === 0);
    });
  });

  it('let in no handshake that was still being checked when the host stopped', async () => {
    const [asked, answer] = [gate(), gate()];
    const slow = (_req, _res, next) => (asked.open(), answer.then(next));
    const app = await startApp({ setup: (ss) => void ss.inspector.use(slow) });
    const refused = once(new WebSocket(socketUrl(app)), 'error');
    await asked;
    await app.ss.stop();
    answer.open();
    expect((await refused)[0].message).toContain('503');
  });

  it('load only when asked for, and leave no timer after ss.stop()', async () => {
    const script = new URL('stop.mjs', import.meta.url);
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', `import('${script}')`]);
    expect(JSON.parse(stdout)).toEqual({ loaded: ['census', 'guard', 'index'], before: true, after: 0 });
  });
});
