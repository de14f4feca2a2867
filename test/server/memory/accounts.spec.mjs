import { Budget, parsedBytes, textBytes } from '#server/budget';
import { weightOf } from '#server/host/session/weight';
import { pass, useClock } from '../../support/clock.mjs';
import { rig } from '../models/rig.mjs';

const KB = 1 << 10;
const limits = { memoryBytes: 4000 * KB, clientBytes: 1000 * KB };

describe('The memory of channels', () => {
  useClock();
  let sizes, app;
  const link = () => ({ sync() {}, refreshed() {} });
  const join = (channel, member, sessionId) => channel.add(member, { asker: { sessionId } }, false);
  async function open(where, size, client) {
    sizes[where] = size;
    const channel = app.open(where, client);
    await pass(1);
    return channel;
  }

  const poll = (where) => ({ at: Date.now(), text: 'x'.repeat(sizes[where]) });

  beforeEach(() => {
    sizes = {};
    app = rig({ poll }, { limits });
  });

  it('is made free by dropping what lingers and histories, the oldest first', async () => {
    app = rig({ poll }, { limits: { ...limits, clientBytes: limits.memoryBytes } });
    const resting = await open('resting', 900 * KB, 'ann');
    app.channels.leave(resting, app.link, true);
    const sent = await open('sent', 500 * KB, 'bob');
    await pass(3000);
    const [whole] = sent.history.since(-Infinity);
    expect([...app.channels]).toContain(resting);

    await open('first', 650 * KB, 'cat');
    expect([...app.channels]).not.toContain(resting);
    expect(sent.history.since(-Infinity)[0]).toBe(whole);
    const later = [await open('second', 300 * KB, 'dan'), await open('third', 200 * KB, 'eve')];
    later[0].history.since(0);
    expect(sent.history.spareBytes).toBe(0);
    expect(later.map(({ outcome }) => outcome.status)).toEqual(['live', 'live']);
    expect(sent.history.since(sent.history.version - 1)[0].payload).toBe(whole.payload);
  });

  it('is paid for by whichever client of a shared channel has room', async () => {
    await open('own', 900 * KB, 'greedy');
    const shared = await open('shared', 200 * KB, 'greedy');
    expect(shared.outcome.error.code).toBe('MEMORY_LIMIT');
    join(shared, link(), 'ann');
    await pass(1);
    expect(shared.outcome.status).toBe('live');
    expect(app.logs).toEqual([jasmine.stringContaining('limits.clientBytes')]);
  });

  it('lets a live value grow a little, however much others have taken since', async () => {
    const mine = await open('mine', 800 * KB, 'ann');
    for (let i = 0; i < 10; i++) await open(i, 150 * KB, `other ${i}`);
    sizes.mine = 900 * KB;
    await mine.refresh();
    expect(mine.outcome.status).toBe('live');
    sizes.mine = 1100 * KB;
    await mine.refresh();
    expect(mine.outcome.error.code).toBe('MEMORY_LIMIT');
  });

  it('does not let values that have shrunk grow back past the room of their client', async () => {
    const mine = [];
    for (const where of ['a', 'b', 'c']) {
      mine.push(await open(where, 800 * KB, 'ann'));
      sizes[where] = KB;
      await mine.at(-1).refresh();
    }
    sizes = { a: 800 * KB, b: 800 * KB, c: 800 * KB };
    for (const channel of mine) await channel.refresh();
    expect(mine.map(({ outcome }) => outcome.error?.code)).toEqual([
      undefined,
      'MEMORY_LIMIT',
      'MEMORY_LIMIT',
    ]);
  });

  it('passes to those who stay, and is all given back at the end', async () => {
    const { memory } = app.channels;
    const shared = await open('shared', 800 * KB, 'ann');
    const bob = link();
    join(shared, bob, 'bob');
    expect(memory.allows({ sessionId: 'ann' }, 400 * KB)).toBe(false);
    app.channels.leave(shared, app.link, false);
    expect(memory.allows({ sessionId: 'ann' }, 400 * KB)).toBe(true);
    expect(memory.allows({ sessionId: 'bob' }, 400 * KB)).toBe(false);
    await pass(2000);
    app.channels.leave(shared, bob, true);
    await pass(30_000);
    expect([memory.used, memory.spareBytes]).toEqual([0, 0]);
  });
});

describe('A text counts with the part of its page that nothing else of its size can use', () => {
  for (const [where, count] of Object.entries({
    'on its own': textBytes,
    'in a message': (text) => parsedBytes(JSON.stringify([text])),
    'in a session': (text) => weightOf({ data: { text } }),
  })) {
    it(where, () => {
      const kilobytes = (length) => Math.floor(count('€'.repeat(length)) / KB);
      expect([1024, 44_000, 65_000, 102_400].map(kilobytes)).toEqual([2, 128, 256, 200]);
    });
  }
});

describe('A budget', () => {
  const BYTES = 600 << 20;
  function fill(budget, payer, bite) {
    while (budget.allows(payer, bite)) budget.charge(payer, bite);
  }

  it('has room for 25,000 modest clients behind one address', () => {
    const budget = new Budget(BYTES);
    let served = 0;
    for (; served < 25_000; served++) {
      const payer = { sessionId: `${served}`, clientIp: 'office' };
      if (!budget.allows(payer, 16 * KB)) break;
      budget.charge(payer, 16 * KB);
    }
    expect(served).toBe(25_000);
  });

  it('has room for other addresses, after a thousand clients of one have taken all that they may', () => {
    const budget = new Budget(BYTES);
    for (let i = 0; i < 1000; i++) fill(budget, { sessionId: `${i}`, clientIp: 'greedy' }, 4 * KB);
    expect(budget.used).toBeLessThan(0.8 * BYTES);
    expect(budget.allows({ sessionId: 'ann', clientIp: 'home' }, 1000 * KB)).toBe(true);
  });
});
