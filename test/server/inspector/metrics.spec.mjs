import { once } from 'node:events';
import { createServer } from 'node:http';
import { register } from 'prom-client';
import { createHost } from '#server/equipped-host';
import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';
import { get, socketUrl } from './visit.mjs';

const { objectContaining } = jasmine;
const onRefresh = (poll) => ({ pollFreq: Infinity, poll });
const start = (options) => startApp({ setup: (ss) => ss.http.route('/metrics', ss.metrics), ...options });

/** Each sample's value, by its name and labels. */
async function scrape(app) {
  const lines = (await get(app, '/metrics')).body.split('\n').filter((line) => /^\w/.test(line));
  return Object.fromEntries(lines.map((line) => line.split(/ (?=\S+$)/)).map(([key, n]) => [key, Number(n)]));
}

describe('ss.metrics', () => {
  it('gives sockets, links, channels, polls, failures and bytes by model, from before the first scrape', async () => {
    const value = { n: 1, text: 'x'.repeat(100) };
    const broken = onRefresh(() => Promise.reject(new Error('No table')));
    const app = await start({ models: { 'shop/orders': onRefresh(() => value), broken } });
    const [ann, bob] = [app.connect(), app.connect()];
    await Promise.all([ann, bob].map((client) => client.linkModel('shop.orders', 'open').ready));
    value.n = 2;
    await app.ss.api.model.refresh('shop.orders');
    const link = ann.linkModel('broken');
    await until(() => link.error);

    const whole = JSON.stringify(value).length;
    const patch = '[{"op":"replace","path":"/n","value":2}]'.length;
    expect(await scrape(app)).toEqual(
      objectContaining({
        ss_sockets: 2,
        'ss_links{model="shop.orders"}': 2,
        'ss_channels{model="shop.orders"}': 1,
        'ss_poll_duration_seconds_count{model="shop.orders"}': 2,
        'ss_poll_duration_seconds_bucket{model="shop.orders",le="+Inf"}': 2,
        'ss_poll_failures_total{model="shop.orders"}': 0,
        'ss_poll_failures_total{model="broken"}': 1,
        'ss_sent_bytes_total{model="shop.orders"}': 2 * (whole + patch),
        'ss_whole_bytes_total{model="shop.orders"}': 4 * whole,
      }),
    );
  });

  it('puts a poll in every bucket that its time fits, in seconds', async () => {
    const app = await start({ models: { orders: onRefresh(() => 1) } });
    for (const ms of [3, 50, 700, 60_000]) {
      app.service.channels.events.emit('polled', { model: { name: 'orders' } }, ms, true);
    }
    const samples = await scrape(app);
    const upTo = (le) => samples[`ss_poll_duration_seconds_bucket{model="orders",le="${le}"}`];
    expect([0.001, 0.005, 0.025, 0.05, 1, 10, '+Inf'].map(upTo)).toEqual([0, 1, 1, 2, 3, 3, 4]);
    expect(samples['ss_poll_duration_seconds_sum{model="orders"}']).toBe(60.753);
  });

  it('counts refusals by code, and names no where and nothing that a client made up', async () => {
    const models = { 'my-orders': onRefresh(() => 1) };
    const app = await start({ models, config: { limits: { links: 2 } } });
    const client = app.connect();
    const names = ['my_orders', 'invented', 'imagined'];
    await Promise.allSettled(names.map((name) => client.linkModel(name, { card: 'secret' }).ready));
    const samples = await scrape(app);
    expect(samples['ss_refusals_total{code="TOO_MANY_LINKS"}']).toBe(1);
    expect(samples['ss_links{model="my-orders"}']).toBe(1);
    expect(Object.keys(samples).join()).not.toMatch(/secret|my_orders|invented|imagined/);
  });

  it('keeps its counters when a channel ends, and when the host starts again', async () => {
    const app = await start({ models: { orders: onRefresh(() => 'abc') } });
    const client = app.connect();
    const read = async () => {
      const samples = await scrape(app);
      const names = ['ss_channels', 'ss_sent_bytes_total', 'ss_poll_duration_seconds_count'];
      return names.map((name) => samples[`${name}{model="orders"}`]);
    };
    await client.linkModel('orders').ready;
    expect(await read()).toEqual([1, 5, 1]);
    client.close();
    await app.ss.stop();
    app.ss.start(app.server);
    expect(await read()).toEqual([0, 5, 1]);
    const link = app.connect().linkModel('orders');
    await link.ready;
    link.unlink();
    await until(() => app.channels.length === 0);
    expect(await read()).toEqual([0, 10, 2]);
  });

  it("counts nothing of another host or of the inspector, and leaves the app's own registry alone", async () => {
    const models = { orders: onRefresh(() => 1) };
    const [busy, idle] = [await start({ models }), await start({ models, env: 'development' })];
    await busy.connect().linkModel('orders').ready;
    await idle.connect({ url: socketUrl(idle) }).linkModel('overview').ready;
    expect((await scrape(busy)).ss_sockets).toBe(1);
    expect(await scrape(idle)).toEqual({
      ss_sockets: 0,
      'ss_channel_memory_bytes{kind="needed"}': 0,
      'ss_channel_memory_bytes{kind="spare"}': 0,
    });
    expect(register.getMetricsAsArray()).toEqual([]);
  });

  it('answers on a bare server, for a host that has not started', async () => {
    const server = createServer(createHost().metrics).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { headers, body } = await get({ url: `http://127.0.0.1:${server.address().port}` }, '/');
    await once(server.close(), 'close');
    expect(headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
    expect(body).toContain('# TYPE ss_sockets gauge\nss_sockets 0\n');
  });

  it('is not served until the app mounts it', async () => {
    expect((await get(await startApp(), '/metrics')).status).toBe(404);
  });
});
