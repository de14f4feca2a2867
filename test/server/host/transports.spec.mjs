import { once } from 'node:events';
import { createServer } from 'node:http';
import { Socket as EngineSocket } from 'engine.io-client';
import { engineio } from 'ss-angular/client/engineio';
import { mount } from 'ss-angular/push-model';
import WebSocket, { WebSocketServer } from 'ws';
import { gate, startApp } from '../../support/app.mjs';
import { modelOf, next, table, withCode } from '../../support/models.mjs';
import { startProxy } from '../../support/proxy.mjs';
import { useSteadyClock } from '../../support/steady-clock.mjs';
import { until } from '../../support/until.mjs';

const overEngine = (transports) => ({
  name: 'engineio',
  options: (headers) => ({ transport: (url) => engineio(url, { transports, extraHeaders: headers }) }),
  /** A connection that sends whatever it is given. `closed` gives the reason. */
  async bare(app, extraHeaders) {
    const socket = new EngineSocket(app.url, {
      path: '/_ss/io',
      addTrailingSlash: false,
      transports,
      extraHeaders,
    });
    let last;
    socket.on('message', (text) => (last = text));
    const closed = new Promise((resolve) => socket.on('close', () => resolve(last?.slice(1))));
    await new Promise((resolve, reject) => socket.on('open', resolve).on('error', reject));
    return { send: (data) => socket.send(data), closed };
  },
});

const TRANSPORTS = {
  WebSocket: {
    name: 'ws',
    options: (headers) => ({ headers }),
    async bare(app, headers) {
      const socket = await app.socket({ headers });
      return {
        send: (data) => socket.send(data),
        closed: socket.closed.then(([code, why]) => why || (code === 1009 && 'MESSAGE_TOO_BIG')),
      };
    },
  },
  'engine.io by polling': overEngine(['polling']),
  'engine.io with an upgrade': overEngine(['polling', 'websocket']),
};

for (const [label, transport] of Object.entries(TRANSPORTS)) {
  describe(`Over ${label}`, () => {
    useSteadyClock();

    // These specs fill a line with values that would compress to nothing.
    const start = ({ limits, ...options } = {}) =>
      startApp({
        ...options,
        setup: (ss) => (ss.ws.transport.use(transport.name), ss.ws.set({ limits, compress: false })),
      });
    const connect = (app, headers, url) => app.connect({ url, ...transport.options(headers) });

    it('carries calls, events and patches, in order and whole', async () => {
      const source = { value: table(3000) };
      const rpc = { echo: { actions: (req, res) => ({ it: (text) => res([text, req.transport]) }) } };
      const app = await start({ rpc, models: { rows: modelOf(source) } });
      const client = connect(app);
      const heard = [];
      client.event.on('n', (n) => heard.push(n));
      expect(await client.rpc('echo.it', 'é|✓\u001e')).toEqual(['é|✓\u001e', transport.name]);
      const link = client.linkModel('rows');
      await link.ready;
      for (let n = 0; n < 200; n++) app.ss.publish.all('n', n);
      source.value[5].name = 'changed';
      await until(() => link.value[5].name === 'changed');
      expect([heard, link.value]).toEqual([[...Array(200).keys()], source.value]);
    });

    it('keeps a login and restores links after a drop', async () => {
      const app = await start({ models: { me: { share: 'user', poll: (_, { userId }) => userId } } });
      const client = connect(app, { cookie: await app.cookie() });
      const events = [];
      for (const name of ['connect', 'ready', 'disconnect', 'reconnect'])
        client.server.on(name, () => events.push(name));
      await client.rpc('app.login', 'ann');
      const link = client.linkModel('me');
      await link.ready;
      await until(() => (app.drop(), events.includes('disconnect')));
      await until(() => link.status === 'live');
      expect([link.value, events]).toEqual([
        'ann',
        ['connect', 'ready', 'disconnect', 'connect', 'reconnect'],
      ]);
    });

    it('refuses another origin', async () => {
      await expectAsync(transport.bare(await start(), { origin: 'http://elsewhere.example' })).toBeRejected();
    });

    for (const [reason, misbehave] of [
      ['BAD_FRAME', (bare) => bare.send('no bar')],
      ['BAD_FRAME', (bare) => bare.send(Buffer.from('2|{}'))],
      ['MESSAGE_TOO_BIG', (bare) => bare.send(`2|"${'x'.repeat(1000)}"`)],
      ['TOO_DEEP', (bare) => bare.send(`2|${'['.repeat(65)}`)],
      ['TOO_FAST', (bare) => Array.from({ length: 300 }, () => bare.send('1|{"type":"unlink","link":1}'))],
    ]) {
      it(`closes one socket alone with ${reason} after ${misbehave}`, async () => {
        const app = await start({ limits: { messageBytes: 1000, messagesPerSecond: 4 } });
        const [bystander, bare] = [connect(app), await transport.bare(app)];
        await bystander.rpc('app.whoami');
        const dropped = jasmine.createSpy();
        bystander.server.on('disconnect', dropped);
        misbehave(bare);
        expect([await bare.closed, await bystander.rpc('app.whoami')]).toEqual([reason, null]);
        expect(dropped).not.toHaveBeenCalled();
      });
    }

    it('finds a dead peer from either side, and ends its channels', async () => {
      const app = await start({
        limits: { heartbeat: 300 },
        config: { linger: 1 },
        models: { one: { poll: () => 1 } },
      });
      const proxy = await startProxy(app);
      const link = connect(app, {}, proxy.url).linkModel('one');
      await link.ready;
      proxy.freeze();
      await until(() => link.status === 'stale' && app.channels.length === 0);
      expect(link.value).toBe(1);
    });

    it('stays open when the client wakes and the server answers', async () => {
      const app = await start();
      const page = new EventTarget();
      globalThis.addEventListener = page.addEventListener.bind(page);
      const client = connect(app);
      delete globalThis.addEventListener;
      await client.rpc('app.whoami');
      const dropped = jasmine.createSpy();
      client.server.on('disconnect', dropped);
      page.dispatchEvent(new Event('online'));
      await client.rpc('app.whoami');
      jasmine.clock().tick(5000);
      expect(dropped).not.toHaveBeenCalled();
    });

    it('stays open through a proxy that drops what is idle', async () => {
      const app = await start({ limits: { heartbeat: 500 }, models: { one: { poll: () => 1 } } });
      const client = connect(app, {}, (await startProxy(app, { idle: 2000 })).url);
      await client.linkModel('one').ready;
      const dropped = jasmine.createSpy();
      client.server.on('disconnect', dropped);
      const [{ peer }] = app.visitors;
      const beat = spyOn(peer, 'beat').and.callThrough();
      await until(() => beat.calls.count() > 5 || peer.closed);
      expect(dropped).not.toHaveBeenCalled();
    });

    it('stays open while a slow line brings one big value, which takes many heartbeats', async () => {
      const big = { poll: () => '.'.repeat(5_000_000), pollFreq: Infinity };
      const app = await start({ models: { big }, limits: { heartbeat: 300 } });
      const proxy = await startProxy(app);
      const client = connect(app, {}, proxy.url);
      await client.rpc('app.whoami');
      const dropped = jasmine.createSpy();
      client.server.on('disconnect', dropped);
      const beat = spyOn(app.visitors[0].peer, 'beat').and.callThrough();
      proxy.freezeAfter(100_000);
      const link = client.linkModel('big');
      await until(() => beat.calls.count() > 6 || dropped.calls.any());
      expect([link.value, dropped.calls.count()]).toEqual([undefined, 0]);
      proxy.thaw();
      expect([(await link.ready).length, dropped.calls.count()]).toEqual([5_000_000, 0]);
    });

    it('holds bounded memory for a client that stops reading, which then ends on the newest value', async () => {
      let version = 0;
      const poll = () => `${version}`.padEnd(200_000, '.');
      const app = await start({ models: { big: { poll, pollFreq: Infinity } } });
      const proxy = await startProxy(app);
      const [slow, quick] = [connect(app, {}, proxy.url).linkModel('big'), connect(app).linkModel('big')];
      await Promise.all([slow.ready, quick.ready]);
      proxy.freeze();
      let most = 0;
      while (version++ < 200) {
        await app.ss.api.model.refresh('big');
        await new Promise(setImmediate);
        most = Math.max(most, ...app.visitors.map(({ peer }) => peer.wire.buffered));
      }
      version--;
      await until(() => quick.value === poll());
      proxy.thaw();
      await until(() => slow.value === poll());
      expect(most).toBeGreaterThan(200_000);
      expect(most).toBeLessThan(500_000);
    });

    /** An app whose one client has stopped reading, with so much of the model `big` waiting that it is skipped. */
    async function stalled(models, rpc) {
      let version = 0;
      const big = { poll: () => `${version++}`.padEnd(1_000_000, '.'), pollFreq: Infinity };
      const app = await start({ models: { big, ...models }, rpc });
      const proxy = await startProxy(app);
      const client = connect(app, {}, proxy.url);
      await client.rpc('app.login', 'ann');
      const links = ['big', ...Object.keys(models)].map((name) => client.linkModel(name));
      await Promise.all(links.map((link) => link.ready));
      const [{ peer, sessionId }] = app.visitors;
      proxy.freeze();
      await until(async () => (await app.ss.api.model.refresh('big'), peer.wire.buffered > 900_000));
      return { app, proxy, client, peer, sessionId, link: links[1] };
    }

    it('gives each link of a slow reader its turn, however busy the first one is', async () => {
      let count = 0;
      const { app, proxy, peer, link } = await stalled({ small: { poll: () => count, pollFreq: Infinity } });
      count = 1;
      await Promise.all(['big', 'small'].map((name) => app.ss.api.model.refresh(name)));
      // Each big value fills the line again, and by the time that it has drained there is a newer one.
      const { deliver } = peer;
      spyOn(peer, 'deliver').and.callFake(function (frame) {
        deliver.call(this, frame);
        if (frame.text.length < 1_000_000) return;
        peer.congested = true;
        void app.ss.api.model.refresh('big').then(() => setImmediate(() => peer.drain()));
      });
      proxy.thaw();
      expect(await until(() => link.value)).toBe(1);
    });

    it('lets a slow reader read its own write, without the updates that no action waits for', async () => {
      let [count, beside] = [0, 0];
      const models = { count: { poll: () => count }, busy: { poll: () => beside++ } };
      const add = (ss) => async () => (count++, await ss.model.refresh('count'), true);
      const { proxy, client, peer, link } = await stalled(models, {
        count: { actions: (req, res, ss) => ({ add: add(ss) }) },
      });
      // The line moves again, but never enough to count as drained.
      spyOn(peer, 'drain');
      peer.congested = true;
      const skipped = beside;
      await until(() => beside > skipped);
      proxy.thaw();
      expect(await client.rpc('count.add').then(() => link.value)).toBe(1);
      expect(client.linkModel('busy').value).toBeLessThan(skipped);
    });

    it("takes a slow reader's private data away before it tells of the new login", async () => {
      const mail = { share: 'user', poll: (_, { userId }) => userId };
      const { app, proxy, client, sessionId, link } = await stalled({ mail });
      const session = await new Promise((found) => app.ss.session.find(sessionId, null, found));
      await session.setUserId('bob');
      const held = new Promise((resolve) => client.server.once('__ss:session', () => resolve([link.value])));
      proxy.thaw();
      expect(await held).toEqual([undefined]);
    });

    it('closes a client whose events pile up, with a code', async () => {
      const app = await start({ limits: { backlogBytes: 1_000_000 } });
      const proxy = await startProxy(app);
      const client = connect(app, {}, proxy.url);
      await client.rpc('app.whoami');
      proxy.freeze();
      await until(() => (app.ss.publish.all('x', 'x'.repeat(400_000)), app.visitors.length === 0));
      proxy.thaw();
      expect(await next(client, 'disconnect')).toBe('TOO_SLOW');
    });

    it('answers a running call before ss.stop() closes', async () => {
      const [entered, work] = [gate(), gate()];
      const app = await start({ rpc: { job: { actions: () => ({ run: () => (entered.open(), work) }) } } });
      const client = connect(app);
      const running = client.rpc('job.run');
      await entered;
      const [stopped, reason] = [app.ss.stop(), next(client, 'disconnect')];
      work.open('done');
      expect([await running, await reason]).toEqual(['done', 'RECONNECT']);
      await stopped;
    });

    it("sends a client on at ss.stop() while another's call still runs", async () => {
      const [entered, work] = [gate(), gate()];
      const app = await start({ rpc: { job: { actions: () => ({ run: () => (entered.open(), work) }) } } });
      const [busy, idle] = [connect(app), connect(app)];
      const running = busy.rpc('job.run');
      await Promise.all([entered, idle.rpc('app.whoami')]);
      const stopped = app.ss.stop();
      expect(await next(idle, 'disconnect')).toBe('RECONNECT');
      work.open('done');
      expect(await running).toBe('done');
      await stopped;
    });

    it('does not hold ss.stop() up for a client that has gone quiet', async () => {
      const app = await start();
      const proxy = await startProxy(app);
      await connect(app, {}, proxy.url).rpc('app.whoami');
      proxy.freeze();
      let stopped = false;
      void app.ss.stop().then(() => (stopped = true));
      expect(await until(() => stopped)).toBeTrue();
    });
  });
}

describe('A WebSocket', () => {
  it('with an invalid close code closes alone', async () => {
    const app = await startApp();
    const [socket, client] = [await app.socket(), app.connect()];
    socket.response.socket.write(Buffer.from([0x88, 0x82, 0, 0, 0, 0, 0, 1]));
    expect([(await socket.closed)[0], await client.rpc('app.whoami')]).toEqual([1002, null]);
  });

  it('that stops answering pings is dropped', async () => {
    const app = await startApp({ setup: (ss) => ss.ws.set({ limits: { heartbeat: 200 } }) });
    expect((await (await app.socket({ autoPong: false })).closed)[0]).toBe(1006);
  });

  it('shares its server with a ws server and a push model, on other paths', async () => {
    const echoAt = (server, path) =>
      new WebSocketServer({ server, path }).on('connection', (socket) => socket.send(`hello from ${path}`));
    const setup = (ss) => {
      const server = createServer(ss.http.middleware);
      echoAt(server, '/other');
      return server;
    };
    const app = await startApp({ setup });
    mount(app.server, '/push', { ping: () => 'pong' });
    const [greeting] = await once(new WebSocket(`${app.url}/other`), 'message');
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' });
    const { result } = await (await fetch(`${app.url}/push`, { method: 'POST', body })).json();
    expect([`${greeting}`, result, await app.connect().rpc('app.whoami')]).toEqual([
      'hello from /other',
      'pong',
      null,
    ]);
  });
});

describe('The engine.io transport', () => {
  it("is chosen by 'socketio' too, and warns of the settings that it ignores", async () => {
    const config = { client: { transports: ['xhr-polling'], reconnect: true }, server: () => {} };
    const app = await startApp({ setup: (ss) => ss.ws.transport.use('socketio', config) });
    expect(app.logs).toEqual([jasmine.stringContaining("use('socketio') ignores client.reconnect, server")]);
    expect(await app.connect({ transport: engineio }).rpc('app.whoami')).toBeNull();
  });

  it("sends a Node client's headers, and keeps its session across a reconnect", async () => {
    const app = await startApp({ setup: (ss) => ss.ws.transport.use('engineio') });
    const cookie = await app.cookie();
    await app.connect({ headers: { cookie } }).rpc('app.login', 'ann');
    expect(await app.connect({ transport: engineio, headers: { cookie } }).rpc('app.whoami')).toBe('ann');

    const client = app.connect({ transport: engineio });
    await client.rpc('app.login', 'bob');
    app.visitors.forEach(({ peer }) => peer.close('RECONNECT'));
    await next(client, 'reconnect');
    expect(await client.rpc('app.whoami')).toBe('bob');
  });

  it('does not hold ss.stop() up for a client that reads the farewell and polls no more', async () => {
    const app = await startApp({ setup: (ss) => ss.ws.transport.use('engineio') });
    const poll = async (query) => (await fetch(`${app.url}/_ss/io?EIO=4&transport=polling${query}`)).text();
    const [, sid] = /"sid":"(.+?)"/.exec(await poll(''));
    let stopped = false;
    void app.ss.stop().then(() => (stopped = true));
    await until(async () => (await poll(`&sid=${sid}`)).includes('|RECONNECT'));
    expect(await until(() => stopped)).toBeTrue();
  });

  it('serves no JSONP, which would get round the check of origins', async () => {
    const app = await startApp({ setup: (ss) => ss.ws.transport.use('engineio') });
    const statusOf = async (query) =>
      (await fetch(`${app.url}/_ss/io?EIO=4&transport=polling${query}`)).status;
    expect([await statusOf(''), await statusOf('&j=0')]).toEqual([200, 400]);
  });

  it('is named in the refusal of a transport that is not supported', async () => {
    for (const choice of ['sockjs', () => {}]) {
      await expectAsync(startApp({ setup: (ss) => ss.ws.transport.use(choice) })).toBeRejectedWithError(
        /not supported.*'engineio'/,
      );
    }
  });
});

describe('A limit', () => {
  const one = { poll: (where) => where ?? 1 };

  it('on size or nesting costs our own client only the one message', async () => {
    const app = await startApp({
      models: { one },
      setup: (ss) => ss.ws.set({ limits: { messageBytes: 500, nesting: 5 } }),
    });
    const client = app.connect();
    const fine = client.rpc('app.whoami');
    await expectAsync(client.rpc('app.whoami', 'é'.repeat(300))).toBeRejectedWith(
      withCode('MESSAGE_TOO_BIG'),
    );
    await expectAsync(client.linkModel('one', [[[[[[]]]]]]).ready).toBeRejectedWith(withCode('TOO_DEEP'));
    expect([await fine, await client.linkModel('one', '[[[[[["[').ready]).toEqual([null, '[[[[[["[']);
  });

  it('on calls in flight refuses the next, until one is answered', async () => {
    const work = gate();
    const rpc = { job: { actions: () => ({ run: () => work }) } };
    const app = await startApp({ rpc, setup: (ss) => ss.ws.set({ limits: { callsInFlight: 2 } }) });
    const client = app.connect();
    const calls = [1, 2, 3].map(() => client.rpc('job.run'));
    await expectAsync(calls.pop()).toBeRejectedWith(withCode('TOO_MANY_CALLS'));
    expect(await app.connect().rpc('app.whoami')).toBeNull();
    work.open('done');
    expect([...(await Promise.all(calls)), await client.rpc('job.run')]).toEqual(Array(3).fill('done'));
  });

  for (const [limits, code, where] of [
    [{ links: 2 }, 'TOO_MANY_LINKS', 3],
    [{ channels: 2 }, 'TOO_MANY_CHANNELS', 3],
    [{ resultBytes: 50 }, 'RESULT_TOO_BIG', 'x'.repeat(50)],
    [{ whereLength: 50 }, 'WHERE_TOO_BIG', 'x'.repeat(50)],
  ]) {
    it(`fails only the link that goes past it, with ${code}`, async () => {
      const app = await startApp({ models: { one }, config: { limits } });
      const client = app.connect();
      const links = [1, 2].map((n) => client.linkModel('one', n));
      await Promise.all(links.map((link) => link.ready));
      const refused = client.linkModel('one', where);
      await expectAsync(refused.ready).toBeRejectedWith(withCode(code));
      expect([refused.status, ...links.map((link) => link.status)]).toEqual(['failed', 'live', 'live']);
      expect(await app.connect().linkModel('one', 1).ready).toBe(1);
    });
  }

  it('on channels makes room by ending one that rests', async () => {
    const app = await startApp({ models: { one }, config: { limits: { channels: 1 } } });
    const gone = app.connect();
    await gone.linkModel('one', 1).ready;
    gone.close();
    await until(() => app.channels[0].links.size === 0);
    expect(await app.connect().linkModel('one', 2).ready).toBe(2);
  });

  it('that is misspelt or not a number is an error at once', async () => {
    await expectAsync(startApp({ config: { limits: { link: 1 } } })).toBeRejectedWithError(
      /no "link". It takes links/,
    );
    await expectAsync(startApp({ config: { pollFreq: '1s' } })).toBeRejectedWithError(
      /"pollFreq" must be a number/,
    );
    await expectAsync(startApp({ setup: (ss) => ss.ws.set({ origins: ['shop'] }) })).toBeRejectedWithError(
      /origin looks like/,
    );
  });
});
