import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Peers } from '#server/core/socket/peers';
import { SOCKET_LIMITS } from '#server/core/socket/limits';
import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';

const turn = () => new Promise(setImmediate);

describe('What is due to a socket in one turn', () => {
  /** Counts the calls by which Node hands a connection's bytes to the system. */
  function countWrites(app) {
    const { socket } = app.visitors[0].peer.wire;
    const spies = ['_write', '_writev'].map((name) => spyOn(socket, name).and.callThrough());
    return () => spies.reduce((sum, spy) => sum + spy.calls.count(), 0);
  }

  for (const size of [10, 10_000]) {
    it(`leaves in one write, the answer last, with updates of ${size} bytes`, async () => {
      let count = 0;
      const models = { count: { pollFreq: Infinity, poll: () => `${count}`.repeat(size) } };
      const add = (ss) => async () => (
        count++,
        ss.publish.all('added'),
        await ss.model.refresh('count'),
        true
      );
      const rpc = { count: { actions: (req, res, ss) => ({ add: add(ss) }) } };
      const app = await startApp({ models, rpc });
      const socket = await app.socket({ perMessageDeflate: false });
      for (let link = 1; link <= 8; link++)
        socket.tell('models', { type: 'link', link, model: 'count', where: link });
      await until(() => socket.heard('models').length === 16);
      socket.tell('rpc', { id: 1, m: 'app.socketId', p: [] });
      await until(() => socket.heard('rpc').length);
      const writes = countWrites(app);
      socket.frames.length = 0;
      socket.tell('rpc', { id: 2, m: 'count.add', p: [] });
      await until(() => socket.heard('rpc').length);
      expect([writes(), socket.frames.length]).toEqual([1, 10]);
      expect(socket.frames.at(-1)).toContain('"id":2');
    });
  }

  it('is its own, where other sockets are due some of the same', async () => {
    const app = await startApp();
    const sockets = [await app.socket(), await app.socket(), await app.socket()];
    for (const socket of sockets) socket.tell('rpc', { id: 1, m: 'app.socketId', p: [] });
    const ids = await Promise.all(sockets.map((socket) => until(() => socket.heard('rpc')[0]?.p[0])));
    app.ss.publish.all('first');
    app.ss.publish.socketId(ids[1], 'private');
    app.ss.publish.all('last');
    const names = (socket) => socket.heard('events').map(({ e }) => e);
    await until(() => sockets.every((socket) => names(socket).includes('last')));
    expect(sockets.map((socket) => `${names(socket)}`)).toEqual([
      'first,last',
      'first,private,last',
      'first,last',
    ]);
  });

  it('does not count against a client that has had no chance to read it', async () => {
    const app = await startApp({ setup: (ss) => ss.ws.set({ limits: { backlogBytes: 10_000 } }) });
    const socket = await app.socket();
    for (let i = 0; i < 300; i++) app.ss.publish.all('note', 'x'.repeat(1000));
    await until(() => socket.heard('events').length === 300 || socket.readyState !== socket.OPEN);
    expect(socket.heard('events').length).toBe(300);
  });

  it('is written even if the process exits in that turn', async () => {
    const script = `
      const wire = { buffered: 0, listen() {}, write: ({ text }) => require('fs').writeSync(1, text) };
      const { Peers } = require('./dist/server/core/socket/peers');
      new Peers({ heartbeat: 1000 }).add(wire).send({ text: 'farewell' });
      process.exit();`;
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script]);
    expect(stdout).toBe('farewell');
  });
});

describe('An update to a crowd', () => {
  /** Peers whose every write takes 0.1 ms of a fake clock. `log` holds `[peer, texts]` for each write. */
  function crowd(size) {
    let now = performance.now();
    spyOn(performance, 'now').and.callFake(() => now);
    const [peers, log] = [new Peers(SOCKET_LIMITS), []];
    const all = Array.from({ length: size }, (_, i) => {
      const writeAll = ({ frames }) => ((now += 0.1), log.push([i, frames.map(({ text }) => text).join()]));
      return peers.add({ buffered: 0, listen() {}, writeAll });
    });
    const tell = (text) => {
      const frame = { text };
      for (const peer of all) peer.deliver(frame);
    };
    const end = () => all.forEach((peer) => peer.gone());
    return { all, log, tell, end, block: (ms) => (now += ms) };
  }

  it('is written in slices, and an answer to the last in line does not wait for the rest', async () => {
    const { all, log, tell, end } = crowd(2000);
    tell('update');
    await turn();
    const first = log.length;
    expect(first).toBeLessThan(100);
    all[1999].send({ text: 'answer' });
    all[1999].hurry();
    await until(() => log.length === 2000);
    expect(log[first]).toEqual([1999, 'update,answer']);
    end();
  });

  it('joins the next one, for those who still wait', async () => {
    const { log, tell, end } = crowd(2000);
    tell('a');
    await turn();
    const first = log.length;
    tell('b');
    await until(() => log.length === 2000 + first);
    expect(log.filter(([, texts]) => texts === 'a,b').length).toBe(2000 - first);
    end();
  });

  it('has longer slices while other work makes the turns long', async () => {
    const { log, tell, end, block } = crowd(2000);
    tell('update');
    let turns = 0;
    for (; log.length < 2000; turns++) await (block(15), turn());
    expect(turns).toBeLessThan(20);
    end();
  });
});
