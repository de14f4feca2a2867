import { MB, range, smallHeap, stopAll } from './small-heap.mjs';

const wheres = (count, more, from = 0) => range(count).map((i) => ({ id: from + i, ...more }));
const REFUSED = new Set(['MEMORY_LIMIT']);

describe('Under a small heap, links are refused with a code, and others are served', () => {
  afterEach(stopAll);

  for (const [count, size, heap] of [
    [900, 400_000, 400],
    [1000, MB, 512],
  ]) {
    it(`when one client links ${count} results of ${size} bytes in ${heap} MB, and the room is free once it has left`, async () => {
      const app = await smallHeap(heap);
      const greedy = await app.socket();
      await greedy.link('text', wheres(count, { size }));
      expect(greedy.codes).toEqual(REFUSED);
      expect(greedy.count('live')).toBeGreaterThan(20);
      expect(await app.servesOthers()).toBe(true);

      greedy.ws.close();
      await app.wait(() => greedy.ws.readyState === greedy.ws.CLOSED);
      const next = await app.socket(undefined, { cookie: greedy.cookie });
      await next.link('text', wheres(20, { size }, count));
      expect(next.count('live')).toBe(20);
    });
  }

  it('when each of its results is just too long to share a page of the heap', async () => {
    const app = await smallHeap(96);
    const greedy = await app.socket();
    await greedy.link('wide', wheres(100, { size: 65_000 }));
    // A page has 256 KB, and a client 8 MB.
    expect([greedy.codes, greedy.count('live') <= 32]).toEqual([REFUSED, true]);
    expect(await app.servesOthers()).toBe(true);
  });

  it('when it links from 50 sockets of one session, which together get no more than one', async () => {
    const app = await smallHeap(64);
    const { cookie } = await app.socket();
    const sockets = await app.sockets(50, undefined, { cookie });
    await Promise.all(sockets.map(({ link }, i) => link('text', wheres(6, { size: 400_000 }, i * 6))));
    expect(sockets.reduce((sum, { count }) => sum + count('live'), 0)).toBeLessThan(14);
    const other = await app.socket();
    await other.link('text', [{ size: 400_000 }]);
    expect(other.count('live')).toBe(1);
  });

  it('when it links from 50 sockets that share no cookie, one after another', async () => {
    const app = await smallHeap(64);
    for (const i of range(50)) {
      const { link, codes } = await app.socket();
      await link('text', wheres(i < 5 ? 50 : 12, { size: i < 5 ? 200_000 : 500_000 >> (i / 16) }, i * 50));
      expect(codes).toEqual(REFUSED);
    }
    expect(await app.servesOthers()).toBe(true);
  });

  it('but never for what only lingers, when it links and drops again and again', async () => {
    const app = await smallHeap(96);
    const before = await app.memory();
    for (const i of range(30)) {
      const { link, count, ws } = await app.socket();
      await link('text', wheres(8, { size: 500_000 }, i * 8));
      expect(count('live')).toBe(8);
      ws.close();
      await app.wait(() => ws.readyState === ws.CLOSED);
    }
    expect((await app.memory()) - before).toBeLessThan(40 * MB);
  });

  it('when its results grow after it has linked, and they come back when they shrink', async () => {
    const app = await smallHeap(96);
    const greedy = await app.socket();
    await greedy.link('growing', wheres(300));
    await app.honest.rpc('work.grow', MB);
    await app.wait(() => greedy.count('failed') > 250);
    expect(greedy.codes).toEqual(REFUSED);
    expect(await app.servesOthers()).toBe(true);
    await app.honest.rpc('work.grow', 10);
    await app.wait(() => greedy.count('live') === 300);
  });

  it('when its results take far more memory than their JSON', async () => {
    const app = await smallHeap(96);
    const before = await app.memory();
    const sockets = await app.sockets(10);
    await Promise.all(sockets.map(({ link }, i) => link('specks', wheres(15, { size: 10_000 }, i * 15))));
    expect((await app.memory()) - before).toBeLessThan(40 * MB);
    expect(await app.servesOthers()).toBe(true);
  });

  it('when its first polls each hold a big result while they run, on a source that is known to be quick', async () => {
    const app = await smallHeap(128);
    await (await app.socket()).link('slow', wheres(1000, { size: 1 }));
    const greedy = await app.socket();
    await greedy.link('slow', wheres(400, { size: 900_000 }));
    expect(greedy.codes).toEqual(REFUSED);
    expect(await app.servesOthers()).toBe(true);
  });

  for (const [kind, model, more] of [
    ['are long', 'missing', { text: 'x'.repeat(30_000) }],
    ['take far more memory once parsed', 'parsed', { specks: range(3000).map(() => ({})) }],
    ['are held parsed by slow middleware', 'guarded', { specks: range(3000).map(() => ({})) }],
  ]) {
    it(`when its wheres ${kind}`, async () => {
      const app = await smallHeap(64);
      for (const i of range(model === 'missing' ? 6 : 2)) {
        const { link, codes } = await app.socket();
        await link(model, wheres(400, more, i * 400));
        expect(codes).toContain('MEMORY_LIMIT');
      }
      expect(await app.servesOthers()).toBe(true);
    });
  }
});
