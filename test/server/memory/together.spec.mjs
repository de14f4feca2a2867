import { MB, range, smallHeap, stopAll } from './small-heap.mjs';

/** Each of these characters takes two bytes of the heap. */
const CART = '€'.repeat(40_000);
const SPECKS = range(5000).map(() => ({}));
const HEADERS = Object.fromEntries(range(900).map((i) => [`h${i}`, `v${i}`]));

describe('Under a small heap, the limits hold together', () => {
  afterEach(stopAll);

  it('when sessions, links, calls, unread answers and sockets are all full at once', async () => {
    const app = await smallHeap(256);
    const codesOf = (sockets) => new Set(sockets.flatMap(({ codes }) => [...codes]));
    async function store(...firstCall) {
      const client = await app.socket();
      for (const [id, [m, ...p]] of [firstCall, ['app.set', 'cart', CART]].entries()) {
        client.tell('rpc', { id, m, p });
        await app.wait(() => client.answers > id);
      }
      client.ws.close();
    }
    // A quarter more of each than the store has room for.
    for (const i of range(25)) {
      await Promise.all(range(20).map((n) => store('app.login', `user ${i} ${n}`)));
      await Promise.all(range(10).map(() => store('app.set', 'seen', true)));
    }

    const linkers = await app.sockets(40);
    for (const [i, { link }] of linkers.entries()) {
      const wheres = range(25).map((id) => ({ id, i, size: Math.floor(MB / (i + 1)) }));
      await link('text', wheres);
    }
    expect(codesOf(linkers)).toEqual(new Set(['MEMORY_LIMIT']));

    for (const { tell, codes } of await app.sockets(12)) {
      for (const id of range(30)) tell('rpc', { id, m: 'work.hold', p: [SPECKS] });
      await app.wait(() => codes.has('MEMORY_LIMIT'));
    }
    for (const { ws, tell } of await app.sockets(6)) {
      ws.pause();
      for (const id of range(14)) tell('rpc', { id, m: 'work.text', p: [MB] });
    }

    const last = await app.sockets(20, '/mounted/ws', HEADERS);
    const fill = async () => {
      for (let i = 0; i < 2000; i++) await app.socket('/mounted/ws', HEADERS);
    };
    await expectAsync(fill()).toBeRejectedWithError(/503/);
    for (const { ws } of last) ws.terminate();
    await app.wait(() => app.socket().catch(() => false));
    expect(await app.servesOthers()).toBe(true);
    expect(await app.memory()).toBeGreaterThan(150 * MB);
  }, 240_000);
});
