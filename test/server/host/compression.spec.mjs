import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { constants, deflateRawSync } from 'node:zlib';
import WebSocket from 'ws';
import { bytesOf } from '#server/core/socket/framing';
import { pair } from '../../bench/workloads.mjs';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';
import { modelOf, table } from '../../support/models.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { needNginx, startNginx, stopNginx } from '../../support/nginx.mjs';
import { fromCheckout } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';

const deflate = (text) => deflateRawSync(text, { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, -4);
const deflatedSize = (value) => deflate(JSON.stringify(value)).length;
const echo = { actions: (req, res) => ({ it: (value) => res(value) }) };

function start(source, { set = {}, ...more } = {}) {
  const models = { rows: modelOf(source, { pollFreq: Infinity }) };
  return startApp({ models, rpc: { echo }, setup: (ss) => ss.ws.set(set), ...more });
}

/** `next()` gives the next update, with the bytes that have come since the last. */
async function view(app, options, held) {
  const socket = await app.socket(options);
  let [seen, read] = [0, socket._socket.bytesRead];
  socket.tell('models', { type: 'link', link: 1, model: 'rows', held });
  socket.next = async () => {
    const update = await until(() => socket.heard('models').filter(({ c }) => c)[seen]);
    const bytes = socket._socket.bytesRead - read;
    [seen, read] = [seen + 1, read + bytes];
    return { ...update, bytes };
  };
  return socket;
}

describe('A large update', () => {
  for (const change of ['sort again', 'all new rows']) {
    it(`costs no more than the deflated value, at first and after "${change}"`, async () => {
      const { before, after } = pair(1000, change);
      const source = { value: before };
      const app = await start(source);
      const [socket, link] = [await view(app), app.connect().linkModel('rows')];
      expect((await socket.next()).bytes).toBeLessThan(deflatedSize(before) * 1.05);
      await link.ready;
      source.value = after;
      await app.ss.api.model.refresh('rows');
      expect((await socket.next()).bytes).toBeLessThan(deflatedSize(after) * 1.05);
      await until(() => JSON.stringify(link.value) === JSON.stringify(after));
    });
  }

  it('is the whole value where that compresses better, and the patch for a client that offers nothing', async () => {
    const rows = Array.from({ length: 2000 }, () => ({ text: 'the same in every row', state: 'open' }));
    const source = { value: rows };
    const app = await start(source);
    const sockets = [await view(app), await view(app, { perMessageDeflate: false })];
    for (const socket of sockets) await socket.next();
    source.value = rows.map((row, i) => (i % 5 ? row : { ...row, state: 'shut' }));
    await app.ss.api.model.refresh('rows');
    const [compressed, plain] = [await sockets[0].next(), await sockets[1].next()];
    expect(compressed.value).toEqual(source.value);
    expect(compressed.bytes).toBeLessThan(deflate(JSON.stringify(plain.patch)).length);
    expect(plain.bytes).toBeGreaterThan(JSON.stringify(plain.patch).length);
  });

  it('stays a patch, and leaves the value alone, where the value could not win', async () => {
    const source = { value: pair(3000, 'unchanged').before };
    const app = await start(source);
    const socket = await view(app);
    await socket.next();
    for (const row of source.value.rows.slice(0, 100)) row.total++;
    await app.ss.api.model.refresh('rows');
    const { patch, bytes } = await socket.next();
    expect([patch.length, bytes < 1000]).toEqual([100, true]);
    expect(app.channels[0].history.cached.whole).toBeUndefined();
  });

  for (const [missed, kind] of [
    [3, 'patch'],
    [100, 'value'],
  ]) {
    it(`is a ${kind} for a client that has missed ${missed} small ones`, async () => {
      const source = { value: table(300) };
      const app = await start(source);
      const first = await view(app);
      await first.next();
      for (const row of source.value.slice(0, missed)) await (row.total++, app.ss.api.model.refresh('rows'));
      const { epoch } = first.heard('models')[0].attach;
      const back = await view(app, {}, { epoch, version: 1, fingerprint: '' });
      expect(Object.keys(await back.next())).toContain(kind);
    });
  }

  it('is compressed once, and the same bytes go to every client', async () => {
    const app = await start({ value: table(5000) });
    const big = [];
    app.server.on('connection', (connection) => {
      const { write } = connection;
      connection.write = (data, ...rest) => (
        data.length > 5000 && big.push(data),
        write.call(connection, data, ...rest)
      );
    });
    await Promise.all([1, 2, 3].map(async () => (await view(app)).next()));
    expect([big.length, new Set(big).size, big[0].length < 50_000]).toEqual([3, 1, true]);
  });

  it('keeps its place among events, small updates and the answer that waited for it', async () => {
    const source = { value: [] };
    const actions = (req, res, ss) => ({
      async fill() {
        ss.publish.all('before');
        source.value = table(20_000);
        await ss.model.refresh('rows');
        ss.publish.all('between');
        source.value[0].total++;
        await ss.model.refresh('rows');
        return true;
      },
    });
    const socket = await view(await start(source, { rpc: { rows: { actions } } }));
    await socket.next();
    socket.frames.length = 0;
    socket.tell('rpc', { id: 1, m: 'rows.fill', p: [] });
    await until(() => socket.heard('rpc').length);
    const kinds = socket.frames.flatMap((text) => /"(before|between|value|patch|id)"/.exec(text)?.[1] ?? []);
    expect(kinds).toEqual(['before', 'value', 'between', 'patch', 'id']);
    expect(socket._socket.bytesRead).toBeLessThan(200_000);
  });

  it('leaves as it is when it has waited a second for a thread, and is compressed for the next client', async () => {
    // A copy of the module, since an earlier spec's frame may still hold one of the first one's threads.
    const file = fromCheckout.resolve('#server/core/socket/compression');
    delete fromCheckout.cache[file];
    const { compressedFrame } = fromCheckout(file);
    const parcels = [1, 2, 3].map(() => ({ payload: 'a'.repeat(100_000) }));
    const frames = parcels.map((parcel) => compressedFrame(parcel, '1'));
    const later = performance.now() + 1001;
    spyOn(performance, 'now').and.returnValue(later);
    await Promise.all(frames.map((frame) => frame.compressing));
    expect(frames.map((frame) => bytesOf(frame).length < 1000)).toEqual([true, true, false]);
    const again = compressedFrame(parcels[2], '1');
    await again.compressing;
    expect(bytesOf(again).length).toBeLessThan(1000);
  });

  it('arrives whole at every size', async () => {
    const source = { value: '' };
    const app = await start(source);
    const socket = await view(app);
    await socket.next();
    for (let size = 512; size < 100_000; size = Math.ceil(size * 1.5)) {
      source.value = `${randomBytes(size).toString('hex')}é`;
      await app.ss.api.model.refresh('rows');
      const { value, bytes } = await socket.next();
      expect([value === source.value, bytes < size * 1.5]).toEqual([true, true]);
    }
  });

  it('still arrives if its socket is closed while it is being compressed', async () => {
    const source = { value: [] };
    const app = await start(source);
    const socket = await view(app);
    await socket.next();
    source.value = table(1000);
    await app.ss.api.model.refresh('rows');
    app.visitors[0].peer.close('RECONNECT');
    await socket.closed;
    expect((await socket.next()).value).toEqual(source.value);
  });
});

describe('Compression', () => {
  const termsFor = async (app, offer) => {
    const headers = { 'Sec-WebSocket-Extensions': offer };
    const socket = new WebSocket(`ws://127.0.0.1:${app.port}/_ss/ws`, { perMessageDeflate: false, headers });
    socket.on('error', () => {});
    const [response] = await once(socket, 'upgrade');
    socket.terminate();
    return response.headers['sec-websocket-extensions'];
  };

  it('is agreed without context in either direction, or declined where the offer does not suit', async () => {
    const app = await start({});
    for (const offer of [
      'permessage-deflate',
      'permessage-deflate; server_max_window_bits=10, permessage-deflate',
    ])
      expect(await termsFor(app, offer)).toMatch(/server_no_context_takeover; client_no_context_takeover/);
    for (const offer of [
      'permessage-deflate; server_max_window_bits=10',
      'permessage-deflate; odd',
      'x-other',
      ';',
    ])
      expect(await termsFor(app, offer)).toBeUndefined();
  });

  it('can be turned off, on the host and on mount', async () => {
    for (const app of [
      await start({}, { set: { compress: false } }),
      await startMounted({ compress: false }),
    ])
      expect(await termsFor(app, 'permessage-deflate')).toBeUndefined();
    expect(await termsFor(await startMounted({}), 'permessage-deflate')).toBeDefined();
  });

  for (const compress of [true, false]) {
    it(`is ${compress ? 'on' : 'off'} for long polling too, with compress: ${compress}`, async () => {
      const app = await start(
        {},
        { setup: (ss) => (ss.ws.transport.use('engineio'), ss.ws.set({ compress })) },
      );
      const url = `${app.url}/_ss/io?EIO=4&transport=polling`;
      const { sid } = JSON.parse((await (await fetch(url)).text()).slice(1));
      await (await fetch(`${url}&sid=${sid}`)).text();
      app.ss.publish.all('note', 'a'.repeat(10_000));
      const { headers } = await fetch(`${url}&sid=${sid}`);
      expect(headers.get('content-encoding')).toBe(compress ? 'gzip' : null);
    });
  }

  it('takes only true or false', async () => {
    await expectAsync(startMounted({ compress: 'no' })).toBeRejectedWithError(
      /compress must be true or false/,
    );
    await expectAsync(start({}, { set: { compress: 0 } })).toBeRejectedWithError(/compress: true or false/);
  });

  it('leaves answers and events as they are', async () => {
    const app = await start({});
    const socket = await app.socket();
    socket.tell('rpc', { id: 1, m: 'echo.it', p: ['a'.repeat(10_000)] });
    app.ss.publish.all('note', 'a'.repeat(10_000));
    await until(() => socket.heard('rpc').length && socket.heard('events').length);
    expect(socket._socket.bytesRead).toBeGreaterThan(20_000);
  });
});

describe("A client's compressed message", () => {
  const call = (socket, id, text) =>
    `${JSON.parse(socket.frames[0].slice(2)).responders.rpc}|${JSON.stringify({ id, m: 'echo.it', p: [text] })}`;

  function sendDeflated(socket, data) {
    const options = { fin: true, opcode: 1, mask: true, rsv1: true };
    socket._socket.write(Buffer.concat(WebSocket.Sender.frame(data, options)));
  }

  it('is read whole or in fragments, in order with plain ones', async () => {
    const socket = await (await start({})).socket({ perMessageDeflate: { threshold: 100 } });
    const texts = ['é'.repeat(50_000), 'short', randomBytes(3000).toString('hex'), 'b'.repeat(200)];
    texts.forEach((text, id) => {
      const message = call(socket, id, text);
      if (id === 2) socket.send(message.slice(0, 2000), { fin: false });
      socket.send(id === 2 ? message.slice(2000) : message);
    });
    await until(() => socket.heard('rpc').length === texts.length);
    expect(socket.heard('rpc').map(({ p }) => p[0])).toEqual(texts);
    expect(socket._socket.bytesWritten).toBeLessThan(6000);
  });

  it('may inflate to the limit, and closes its socket alone at one byte more', async () => {
    const app = await start({}, { set: { limits: { messageBytes: 10_000 } } });
    const [socket, other] = [await app.socket(), app.connect()];
    const room = 10_000 - call(socket, 1, '').length;
    sendDeflated(socket, deflate(call(socket, 1, 'a'.repeat(room))));
    await until(() => socket.heard('rpc').length);
    sendDeflated(socket, deflate(call(socket, 2, 'a'.repeat(room + 1))));
    expect(await socket.closed).toEqual([1009, 'MESSAGE_TOO_BIG']);
    expect(await other.rpc('echo.it', 1)).toBe(1);
  });

  it('is held to the limit over all of its fragments', async () => {
    const socket = await (await start({}, { set: { limits: { messageBytes: 10_000 } } })).socket();
    for (const fin of [false, false, true]) socket.send('a'.repeat(4000), { fin });
    expect(await socket.closed).toEqual([1009, 'MESSAGE_TOO_BIG']);
  });

  it('closes its socket with a code if it does not inflate', async () => {
    const socket = await (await start({})).socket();
    sendDeflated(socket, Buffer.from([0xff, 0xff, 0xff]));
    expect(await socket.closed).toEqual([4000, 'BAD_FRAME']);
  });
});

describe('Behind nginx, Chromium', () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(stopNginx);

  it('reads compressed updates, and is understood when it compresses', async () => {
    needNginx();
    const { before, after } = pair(1000, 'all new rows');
    const source = { value: before };
    const files = {
      'client/views/app.html': '<!doctype html><html><head><SocketStream></head>',
      'client/code/app/entry.js': `window.ss = require('socketstream');`,
    };
    const setup = (ss) => {
      ss.http.set({ trustProxy: true });
      ss.client.define('main', { view: 'app.html', code: ['app'] });
      ss.http.route('/').serveClient('main');
    };
    const app = await start(source, { files, setup });
    const { url } = await startNginx([app.port, app.port]);
    const page = await browser.newPage({ ignoreHTTPSErrors: true });
    await page.goto(url);
    const shows = (value) =>
      page.waitForFunction((json) => JSON.stringify(globalThis.link.value) === json, JSON.stringify(value));

    await page.evaluate(`void (window.link = ss.linkModel('rows'))`);
    await shows(before);
    source.value = after;
    await app.ss.api.model.refresh('rows');
    await shows(after);
    const { socket } = app.visitors[0].peer.wire;
    expect(socket.bytesWritten).toBeLessThan((deflatedSize(before) + deflatedSize(after)) * 1.05);

    // Chromium sends a message of this size in fragments.
    const text = randomBytes(300_000).toString('hex');
    const ask = (sent) => new Promise((resolve) => globalThis.ss.rpc('echo.it', sent, resolve));
    expect((await page.evaluate(ask, text)) === text).toBeTrue();
    expect(socket.bytesRead).toBeLessThan(400_000);
  });
});
