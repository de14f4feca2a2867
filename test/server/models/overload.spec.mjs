import { after, block, pass, settle, useClock } from '../../support/clock.mjs';
import { rig, stage } from './rig.mjs';

const range = (count) => [...Array(count).keys()];
const never = () => new Promise(() => {});

function seeded(seed = 1) {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}

/** Connections that take one query at a time. The other queries wait, first come first served. */
function poolOf(size) {
  const queue = [];
  let busy = 0;
  return async function query(ms) {
    if (busy < size) busy++;
    else await new Promise((resolve) => queue.push(resolve));
    await after(ms);
    if (queue.length > 0) queue.shift()();
    else busy--;
  };
}

/** A model with this many channels, each of a client of its own, that notes which wheres it has answered. */
function crowd({ model }, name, count, answer, more) {
  const answered = [];
  const open = model(name, {
    poll: async (where) => (await answer(where), answered.push(where), 1),
    ...more,
  });
  return { answered, open, channels: range(count).map((where) => open(where, `${name} ${where}`)) };
}

/** Lets time pass while the app runs `action` ten times a second, and gives the longest that it took. */
async function slowest(ms, action) {
  let most = 0;
  for (let passed = 0; passed < ms; passed += 100) {
    const start = Date.now();
    most = Math.max(most, await timeOf(action));
    await pass(start + 100 - Date.now());
    passed += Date.now() - start - 100;
  }
  return most;
}

async function timeOf(action) {
  const start = Date.now();
  let end;
  void action().then(() => (end = Date.now()));
  while (end === undefined) await pass(5);
  return end - start;
}

/** Polls a second for each crowd, over this many seconds. */
async function rates(seconds, ...crowds) {
  for (const { answered } of crowds) answered.length = 0;
  await pass(seconds * 1000);
  return crowds.map(({ answered }) => answered.length / seconds);
}

describe('More polls than a source can answer', () => {
  useClock();

  for (const [count, size, ms] of [
    [1500, 8, 25],
    [1000, 5, 20],
    [300, 1, 20],
    [3000, 50, 50],
  ]) {
    it(`leave an action quick, from a cold start on, and the pool busy: ${count} channels on ${size} connections`, async () => {
      const query = poolOf(size);
      const rows = crowd(stage(), 'rows', count, () => query(ms));
      expect(await slowest(8000, () => query(ms))).toBeLessThan(300);
      expect((await rates(4, rows))[0]).toBeGreaterThan((0.85 * size * 1000) / ms);
    });
  }

  for (const [count, ms] of [
    [600, 400],
    [500, 600],
  ]) {
    it(`are not assumed of a service with no queue: ${count} channels at ${ms} ms are polled each second`, async () => {
      const app = stage();
      const { answered } = crowd(app, 'rows', count, () => after(ms));
      await pass(5 * ms);
      expect(new Set(answered).size).toBe(count);
      await pass(2000);
      expect(await rates(5, { answered })).toEqual([count]);
      expect(app.logs).toEqual([]);
    });
  }

  it('hold back only their own model', async () => {
    const [app, query] = [stage(), poolOf(8)];
    const rows = crowd(app, 'rows', 1500, () => query(25));
    const quotes = crowd(app, 'quotes', 600, () => after(400));
    expect(await slowest(5000, () => query(25))).toBeLessThan(300);
    await pass(2000);
    const [ofRows, ofQuotes] = await rates(5, rows, quotes);
    expect(ofRows).toBeGreaterThan(270);
    expect(ofQuotes).toBe(600);
  });

  for (const gap of [0, 1000]) {
    it(`share one pool among ten models that start ${gap} ms apart`, async () => {
      const [app, query] = [stage(), poolOf(8)];
      const crowds = [];
      for (const i of range(10)) {
        crowds.push(crowd(app, `rows${i}`, 200, () => query(25)));
        await pass(gap);
      }
      await pass(2000);
      expect(await slowest(20_000, () => query(25))).toBeLessThan(300);
      expect(Math.min(...(await rates(5, ...crowds)))).toBeGreaterThan(16);
    });
  }

  for (const models of [10, 30]) {
    it(`leave an action quick from a cold start on, when ${models} models begin together`, async () => {
      const [app, query] = [stage(), poolOf(8)];
      const crowds = range(models).map((i) => crowd(app, `rows${i}`, 1500 / models, () => query(25)));
      expect(await slowest(8000, () => query(25))).toBeLessThan(300);
      expect(Math.min(...(await rates(4, ...crowds)))).toBeGreaterThan(160 / models);
    });
  }

  it('are not assumed of twenty models that begin together on a service with no queue', async () => {
    const app = stage();
    const crowds = range(20).map((i) => crowd(app, `rows${i}`, 30, () => after(400)));
    await pass(6000);
    expect(new Set(await rates(3, ...crowds))).toEqual(new Set([30]));
  });

  for (const opening of [30, 80, 150]) {
    it(`are found on a pool whose connections take ${opening} ms to open`, async () => {
      const pool = poolOf(8);
      let queries = 0;
      const query = () => pool(queries++ < 8 ? 25 + opening : 25);
      crowd(stage(), 'rows', 1500, query);
      expect(await slowest(3000, query)).toBeLessThan(300);
    });
  }

  it('do not let a model of slow queries starve one of quick queries', async () => {
    const [app, query] = [stage(), poolOf(8)];
    const slow = crowd(app, 'slow', 500, () => query(200));
    await pass(3000);
    const quick = crowd(app, 'quick', 500, () => query(5));
    const [ofSlow, ofQuick] = await rates(20, slow, quick);
    expect(ofSlow).toBeGreaterThan(20);
    expect(ofQuick).toBeGreaterThan(20);
    expect(await slowest(5000, () => query(5))).toBeLessThan(300);
  });

  const TIMES = {
    'vary by chance': (mean, random) => () => mean * (0.2 + 1.6 * random()),
    'have a long tail': (mean, random) => () => -mean * Math.log(random()),
    'depend on the where': (mean) => (where) => mean * (where % 10 === 9 ? 5.5 : 0.5),
    'are often nothing, as from a cache': (mean) => (where) => (where % 2) * 2 * mean,
  };
  for (const [kind, times] of Object.entries(TIMES)) {
    it(`are found on a pool whose times ${kind}`, async () => {
      const [query, time] = [poolOf(8), times(25, seeded())];
      const rows = crowd(stage(), 'rows', 1500, (where, ms = time(where)) => ms && query(ms));
      await pass(1000);
      expect(await slowest(10_000, () => query(25))).toBeLessThan(300);
      expect((await rates(4, rows))[0]).toBeGreaterThan(240);
    });

    it(`are not assumed of a service whose times ${kind}`, async () => {
      const time = times(150, seeded());
      const rows = crowd(stage(), 'rows', 600, (where) => after(time(where)));
      await pass(8000);
      expect((await rates(10, rows))[0]).toBeGreaterThan(590);
    });
  }

  it('are not assumed for long of a service that becomes slower for good', async () => {
    let ms = 100;
    const rows = crowd(stage(), 'rows', 600, () => after(ms));
    await pass(3000);
    ms = 700;
    await pass(20_000);
    expect(await rates(3, rows)).toEqual([600]);
  });

  it('are found on a pool that becomes slower for good, and let go when it recovers', async () => {
    let ms = 5;
    const query = poolOf(8);
    const rows = crowd(stage(), 'rows', 1000, () => query(ms));
    await pass(3000);
    ms = 50;
    await pass(2000);
    expect(await slowest(5000, () => query(ms))).toBeLessThan(300);
    expect((await rates(4, rows))[0]).toBeGreaterThan(135);
    ms = 5;
    await pass(3000);
    expect(await rates(2, rows)).toEqual([1000]);
  });

  it('do not include those that hang', async () => {
    const rows = crowd(stage(), 'rows', 220, (where) => (where < 20 ? never() : after(50)));
    await pass(6000);
    expect(await rates(3, rows)).toEqual([200]);
  });

  it("let others be polled while all of one client's polls hang", async () => {
    const rows = crowd(stage(), 'rows', 50, (where) => (where < 0 ? never() : after(20)));
    await pass(2000);
    for (const i of range(1000)) rows.open(-1 - i, 'greedy');
    expect((await rates(20, rows))[0]).toBeGreaterThan(35);
  });

  it('do not pile up in a source that has stalled, and their links say that they are stale', async () => {
    let [stalled, piled] = [false, 0];
    const rows = crowd(stage(), 'rows', 1000, () => (stalled ? (piled++, never()) : after(3)));
    await pass(5000);
    stalled = true;
    await pass(6100);
    expect(new Set(rows.channels.map(({ outcome }) => outcome.status))).toEqual(new Set(['stale']));
    await pass(14_000);
    expect(piled).toBeLessThan(250);
  });

  it('are held back as whole calls of pollMany', async () => {
    const [query, sizes] = [poolOf(2), []];
    const pollMany = async (wheres) => (await query(40), sizes.push(wheres.length), wheres);
    const { open, logs } = rig({ pollMany, batchSize: 10 });
    range(1500).forEach((where) => open(where));
    await pass(3000);
    sizes.length = 0;
    expect(await slowest(5000, () => query(40))).toBeLessThan(300);
    expect(sizes.reduce((sum, size) => sum + size) / sizes.length).toBeGreaterThan(9);
    expect(sizes.length).toBeGreaterThan(170);
    expect(logs).toContain(jasmine.stringContaining('Raise the batchSize'));
  });

  it('give the event loop back, where they never wait for anything', async () => {
    let polls = 0;
    const { open } = rig({ poll: () => (block(2), ++polls) });
    range(100).forEach((where) => open(where));
    await settle();
    expect(polls).toBe(5);
    await pass(300);
    expect(polls).toBeGreaterThan(99);
  });

  describe('on a pool', () => {
    let app, rows;
    beforeEach(async () => {
      const query = poolOf(8);
      rows = crowd((app = stage()), 'rows', 1000, () => query(25));
      await pass(6000);
    });

    it('let a first poll and a refresh go first', async () => {
      const fresh = rows.open('new', 'newcomer');
      await pass(100);
      expect(fresh.outcome.status).toBe('live');
      for (const where of [1, 500, 999])
        expect(await timeOf(() => app.channels.refresh('rows', `${where}`))).toBeLessThan(150);
    });

    it('let the refresh of one where go before that of all', async () => {
      void app.channels.refresh('rows');
      expect(await timeOf(() => app.channels.refresh('rows', '999'))).toBeLessThan(150);
    });

    it('are all polled in turn', async () => {
      await rates(4, rows);
      expect(new Set(rows.answered).size).toBe(1000);
    });

    it('are logged once, with the way out', () => {
      expect(app.logs).toEqual([jasmine.stringMatching(/^Model rows: polls run \d+ ms late.* pollMany/)]);
    });

    it('are not run for channels that end while they wait', async () => {
      for (const channel of rows.channels) app.channels.leave(channel, app.link, false);
      await pass(100);
      expect(await rates(2, rows)).toEqual([0]);
    });
  });

  it('do not let a client with many channels, or with many new ones, delay the others', async () => {
    const query = poolOf(8);
    const rows = crowd(stage(), 'rows', 100, () => query(25));
    await pass(1000);
    for (const i of range(2000)) rows.open(-1 - i, 'greedy');
    for (let i = 0; i < 3; i++) {
      await rates(5, rows);
      expect(rows.answered.filter((where) => where >= 0).length).toBeGreaterThan(475);
    }
  });
});
