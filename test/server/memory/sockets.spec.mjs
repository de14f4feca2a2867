import { once } from 'node:events';
import { connect as dial } from 'node:net';
import { mount } from 'ss-angular/server';
import WebSocket from 'ws';
import { SOCKET_LIMITS } from '#server/core/socket/limits';
import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';
import { MB, range, smallHeap, stopAll } from './small-heap.mjs';

const call = (id, method, ...params) => ({ jsonrpc: '2.0', id, method, params });
/** 60 KB of JSON, and over a megabyte once it is parsed. */
const SPECKS = range(20_000).map(() => ({}));

describe('Under a small heap', () => {
  afterEach(stopAll);

  it('clients that do not read their answers are dropped before those add up', async () => {
    const app = await smallHeap(96);
    const before = await app.memory();
    const sockets = await app.sockets(12);
    for (const { ws, tell } of sockets) {
      ws.pause();
      for (const id of range(14)) tell('rpc', { id, m: 'work.text', p: [MB] });
    }
    expect(await app.servesOthers()).toBe(true);
    expect((await app.memory()) - before).toBeLessThan(30 * MB);
  });

  it('clients of long polling that never fetch their answers are dropped too', async () => {
    const app = await smallHeap(96, 'engineio');
    for (let i = 0; i < 12; i++) {
      const url = `${app.url}/_ss/io?EIO=4&transport=polling`;
      const { sid } = JSON.parse((await (await fetch(url)).text()).slice(1));
      const { responders } = JSON.parse((await (await fetch(`${url}&sid=${sid}`)).text()).slice(3));
      const calls = range(11).map(
        (id) => `4${responders.rpc}|${JSON.stringify({ id, m: 'work.text', p: [MB] })}`,
      );
      await fetch(`${url}&sid=${sid}`, { method: 'POST', body: calls.join('\x1e') });
    }
    expect(await app.servesOthers()).toBe(true);
  });

  it('one big value reaches many slow clients, since it is in memory once', async () => {
    const app = await smallHeap(256);
    const sockets = await app.sockets(8);
    for (const { ws } of sockets) ws.pause();
    const linked = sockets.map(({ link }) => link('text', [{ size: 10 * MB }]));
    expect(await app.servesOthers()).toBe(true);
    for (const { ws } of sockets) ws.resume();
    await Promise.all(linked);
    for (const { tell } of sockets) tell('rpc', { id: 1, m: 'work.text', p: [1] });
    await app.wait(() => sockets.every(({ answers }) => answers === 1));
  });

  it('calls whose arguments would add up are refused', async () => {
    const app = await smallHeap(96);
    const sockets = await app.sockets(10);
    for (const { tell } of sockets)
      for (const id of range(15)) tell('rpc', { id, m: 'work.hold', p: [SPECKS] });
    await app.wait(() => sockets.every(({ codes }) => codes.has('MEMORY_LIMIT')));
    expect(await app.servesOthers()).toBe(true);
  });

  it('calls give their memory back as they are answered', async () => {
    const app = await smallHeap(96);
    for (let i = 0; i < 20; i++) expect(await app.honest.rpc('work.text', 1, SPECKS)).toBe('x');
  });

  for (const [host, transport, path] of [
    ['a mounted server', 'ws', '/mounted/ws'],
    ['engine.io', 'engineio', '/_ss/io?EIO=4&transport=websocket'],
  ]) {
    it(`${host} turns away sockets whose headers would add up, until they have left`, async () => {
      const app = await smallHeap(48, transport);
      const headers = Object.fromEntries(range(900).map((i) => [`h${i}`, `v${i}`]));
      const sockets = [];
      const fill = async () => {
        while (sockets.length < 600) sockets.push(await app.socket(path, headers));
      };
      await expectAsync(fill()).toBeRejectedWithError(/503/);
      expect(sockets.length).toBeGreaterThan(100);
      for (const { ws } of sockets) ws.terminate();
      await app.wait(() => app.socket(path, headers).catch(() => false));
      expect(await app.servesOthers()).toBe(true);
    });
  }

  it('a mounted server closes sockets whose tokens would add up', async () => {
    const app = await smallHeap(48);
    const sockets = await app.sockets(250, '/mounted/ws?identify');
    const answer = `X|${JSON.stringify({ type: 'token', token: `€${'x'.repeat(65_000)}` })}`;
    const reasons = [];
    for (const { ws } of sockets) ws.on('close', (code, why) => reasons.push(`${code} ${why}`)).send(answer);
    // Each token takes a page of 256 KB, and sockets have room for about 48.
    await app.wait(() => reasons.length > 190);
    expect(new Set(reasons)).toEqual(new Set(['1013 TOO_MANY_SOCKETS']));
    for (const { ws } of sockets) ws.terminate();
    expect(await app.servesOthers()).toBe(true);
  });

  it("a mounted server refuses links that would add up, and serves others'", async () => {
    const app = await smallHeap(96);
    const [greedy, other] = await app.sockets(2, '/mounted/ws');
    await greedy.link(
      'text',
      range(300).map((id) => ({ id, size: 400_000 })),
    );
    expect(greedy.codes).toEqual(new Set(['MEMORY_LIMIT']));
    await other.link('text', [{ size: 400_000 }]);
    expect(other.count('live')).toBe(1);
  });

  describe('a push model', () => {
    it('refuses calls whose arguments would add up', async () => {
      const app = await smallHeap(96);
      const sockets = await app.sockets(10, '/push');
      for (const { ws } of sockets)
        for (const id of range(15)) ws.send(JSON.stringify(call(id, 'hold', SPECKS)));
      await app.wait(() => sockets.every(({ codes }) => codes.has('-32000')));
      expect(await app.servesOthers()).toBe(true);
    });

    it('refuses the rest of a batch whose answers would add up', async () => {
      const app = await smallHeap(96);
      const { ws, codes } = await app.socket('/push');
      ws.send(JSON.stringify(range(1000).map((id) => call(id, 'text', MB))));
      await app.wait(() => codes.has('-32000'));
      expect(await app.servesOthers()).toBe(true);
    });

    it('refuses calls by POST while their answers lie unread, and takes them again afterwards', async () => {
      const app = await smallHeap(96);
      const body = JSON.stringify(call(1, 'text', 8 * MB));
      const post = async () => (await fetch(`${app.url}/push`, { method: 'POST', body })).json();
      const before = await app.memory();
      const connections = range(20).map(() => dial(new URL(app.url).port, '127.0.0.1'));
      for (const each of connections)
        each.write(`POST /push HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
      await Promise.all(connections.map((each) => once(each, 'readable')));
      expect((await post()).error.code).toBe(-32000);
      expect((await app.memory()) - before).toBeLessThan(50 * MB);
      for (const each of connections) each.destroy();
      await app.wait(async () => (await post()).result);
    });

    it('refuses subscriptions that would add up', async () => {
      const app = await smallHeap(64);
      const batch = JSON.stringify(range(1000).map((id) => call(id, 'SUB', `/lists/${id}`)));
      const sockets = await app.sockets(40, '/push');
      for (const { ws } of sockets) ws.send(batch);
      await app.wait(() => sockets.at(-1).codes.has('-32000'));
      expect(await app.servesOthers()).toBe(true);
    });
  });
});

describe('The limit on sockets', () => {
  it('is far above 25,000 on a usual heap', () => {
    expect(SOCKET_LIMITS.sockets).toBeGreaterThan(50_000);
  });

  it('is an option of mount, as those on memory are', async () => {
    const app = await startApp();
    const live = mount(app.server, {
      path: '/mounted',
      models: { text: { poll: (size) => 'x'.repeat(size) } },
      limits: { sockets: 1, clientBytes: 100_000 },
      log: { warn() {}, error() {} },
    });
    app.atStop(live.stop);
    const client = app.connect({ path: '/mounted' });
    const links = [50_000, 200_000].map((size) => client.linkModel('text', size));
    await until(() => links.every(({ status }) => status !== 'loading'));
    expect(links.map(({ error }) => error?.code)).toEqual([undefined, 'MEMORY_LIMIT']);
    const [error] = await once(new WebSocket(`ws://127.0.0.1:${app.port}/mounted/ws`), 'error');
    expect(error.message).toContain('503');
  });

  it('turns the next client away, says so once, and lets it in when another has left', async () => {
    const app = await startApp({ setup: (ss) => ss.ws.set({ limits: { sockets: 3 } }) });
    const tries = await Promise.allSettled(range(6).map(() => app.socket()));
    const sockets = tries.flatMap(({ value }) => value ?? []);
    expect(sockets.length).toBe(3);
    expect(tries.find(({ reason }) => reason).reason.message).toContain('503');
    expect(app.logs.filter((line) => line.includes('limit of 3 sockets')).length).toBe(1);
    const client = app.connect();
    const answer = client.rpc('app.whoami');
    sockets[0].close();
    expect(await answer).toBeNull();
    await until(() => app.visitors.length === 1);
  });
});
