import { setImmediate as tick } from 'node:timers/promises';
import { CLOSE_CODES } from '#protocol/socket';
import { useSteadyClock } from '../../support/steady-clock.mjs';
import { until } from '../../support/until.mjs';
import { request, useSites } from './site.mjs';

describe('The limits of a push model', () => {
  useSteadyClock();

  const serve = useSites();
  const batch = (length) => Array.from({ length }, (_, id) => request(id, 'run'));

  const excesses = [
    ['too big', { messageBytes: 200 }, request(1, 'run', 'x'.repeat(200)), 'MESSAGE_TOO_BIG', 413],
    ['too deep', { nesting: 3 }, request(1, 'run', [[]]), 'TOO_DEEP', 400],
    ['a batch of too many calls a second', { messagesPerSecond: 2 }, batch(50), 'TOO_FAST', 429],
  ];
  for (const [name, limits, message, reason, status] of excesses) {
    it(`refuse a frame or body that is ${name}, and spare other clients`, async () => {
      const run = jasmine.createSpy();
      const site = await serve({ run, ok: () => true }, { limits });
      const [client, other] = [await site.connect(), await site.connect()];
      client.send(message);
      expect(await client.closed).toBe(CLOSE_CODES[reason]);
      const response = await site.post(message);
      expect([response.status, (await response.json()).error.code]).toEqual([status, -32000]);
      expect(run).not.toHaveBeenCalled();
      expect((await other.call('ok')).result).toBeTrue();
    });
  }

  it('bound the calls in flight, in batches too, but not a burst of plain calls', async () => {
    const waiting = [];
    const model = { wait: () => new Promise((resolve) => waiting.push(resolve)), run: () => 1 };
    const site = await serve(model, { limits: { callsInFlight: 2 } });
    const client = await site.connect();
    const calls = [client.call('wait'), client.call('wait')];
    expect((await client.call('wait')).error.code).toBe(-32000);
    waiting.forEach((finish) => finish());
    await Promise.all(calls);
    const burst = await Promise.all([1, 2, 3, 4].map(() => client.call('run')));
    expect(burst.map(({ result }) => result)).toEqual([1, 1, 1, 1]);
    const replies = await (await site.post(batch(3))).json();
    expect(replies.map(({ error }) => error.code)).toEqual([-32000, -32000, -32000]);
  });

  it('bound the subscriptions of a connection', async () => {
    const site = await serve({ a: {}, b: {} }, { limits: { subscriptions: 1 } });
    const client = await (await site.connect()).subscribe('/a');
    expect((await client.call('SUB', '/b')).error.code).toBe(-32000);
    await client.call('UNSUB', '/a');
    expect((await client.call('SUB', '/b')).error).toBeUndefined();
  });

  it('drop a client that does not answer pings', async () => {
    const onDisconnect = jasmine.createSpy();
    const client = await (
      await serve({ onDisconnect }, { limits: { heartbeat: 20 } })
    ).connect({ autoPong: false });
    await client.closed;
    expect(onDisconnect).toHaveBeenCalledTimes(1);
  });

  it('hold little for a client that stops reading, and give it the newest values when it reads again', async () => {
    const site = await serve({ feed: { log: [] }, gone: {}, quiet: {} });
    let socket;
    site.server.on('connection', (each) => (socket = each));
    const client = await (await site.connect()).subscribe('/feed', '/feed/log', '/gone', '/quiet');
    client.socket.pause();
    for (let i = 0; i < 300; i++) {
      site.model.feed.text = `${i}`.padEnd(100_000);
      site.model.feed.log.push(i);
      await tick();
    }
    delete site.model.gone;
    expect(socket.writableLength).toBeLessThan(500_000);
    client.socket.resume();
    await until(() => client.document.feed.log.length === 300);
    expect((await client.patches()).length).toBeLessThan(300);
    expect(client.document).toEqual(JSON.parse(JSON.stringify(site.model)));
  });

  it('drop a client that asks for answers and does not read them', async () => {
    const onDisconnect = jasmine.createSpy();
    const site = await serve({ run: () => 'x'.repeat(1e6), onDisconnect }, { limits: { backlogBytes: 1e6 } });
    const client = await site.connect();
    client.socket.pause();
    for (const call of batch(40)) client.send(call);
    await until(() => onDisconnect.calls.any());
    client.socket.resume();
    expect(await client.closed).toBe(CLOSE_CODES.TOO_SLOW);
  });
});
