import { Source } from 'ss-angular/sources';
import { after, pass, useClock } from '../../support/clock.mjs';
import { rig, valueOf } from '../models/rig.mjs';

const gaps = (times) => times.slice(1).map((time, i) => time - times[i]);
const seconds = (times) => gaps(times).map((gap) => Math.round(gap / 1000));
const range = (count) => Array.from({ length: count }, (_, i) => i);

describe('A watched channel', () => {
  let source, rows, polls, opened;
  useClock();
  beforeEach(() => {
    [source, rows, polls, opened] = [new Source('shop'), {}, [], []];
  });

  function poll(id) {
    source.read('orders', { id });
    polls.push({ id, at: Date.now() });
    return rows[id] ?? 0;
  }
  const timesOf = (id) => polls.filter((each) => each.id === id).map(({ at }) => at);
  const write = (id) => ((rows[id] = (rows[id] ?? 0) + 1), source.changed('orders', { id }));

  /** Channels for the ids from 0, whose first polls are over and forgotten. */
  async function settled(count, exports, config) {
    const parts = rig({ poll, ...exports }, config);
    opened = range(count).map((id) => parts.open(id));
    await pass(2000);
    polls = [];
    return parts;
  }

  async function storm(ms, act) {
    for (let passed = 0; passed < ms; passed += 10) (act(), await pass(10));
  }

  describe("'s timer", () => {
    it('doubles its interval while it finds nothing, up to 30 s', async () => {
      rig({ poll }).open(0);
      await pass(125_000);
      expect(seconds(timesOf(0)).slice(1)).toEqual([2, 4, 8, 16, 30, 30, 30]);
    });

    it('keeps a pollFreq that the model or the config states', async () => {
      rig({ poll, pollFreq: 1000 }).open(0);
      rig({ poll }, { pollFreq: 2000 }).open(1);
      await pass(20_000);
      expect(new Set(gaps(timesOf(0)).slice(1))).toEqual(new Set([1000]));
      expect(new Set(gaps(timesOf(1)).slice(1))).toEqual(new Set([2000]));
    });

    it('is off with Infinity', async () => {
      await settled(1, { pollFreq: Infinity });
      await pass(100_000);
      expect(polls).toEqual([]);
    });

    it('is as ever for a poll that reads no source', async () => {
      rig({ poll: (id) => void polls.push({ id, at: Date.now() }) }).open(0);
      await pass(10_000);
      expect(new Set(gaps(timesOf(0)).slice(1))).toEqual(new Set([1000]));
    });

    it('keeps its usual interval if the poll also reads the clock, and the log says so once', async () => {
      const { logs } = await settled(3, { poll: (id) => [poll(id), Date.now()] });
      await pass(150_000);
      expect(new Set(gaps(timesOf(0)))).toEqual(new Set([1000]));
      expect(logs).toEqual([jasmine.stringMatching(/^Model rows: .*no notice.*pollFreq/)]);
    });

    it('returns to its usual interval after a change that came with no notice', async () => {
      const { logs } = await settled(1);
      await pass(60_000);
      [rows[0], polls] = [1, []];
      await pass(38_000);
      expect(seconds(timesOf(0)).slice(0, 3)).toEqual([1, 2, 4]);
      expect(logs).toHaveSize(1);
    });

    it('logs nothing if it only saw a write just before the notice came', async () => {
      const { logs } = await settled(1);
      rows[0] = 1;
      while (polls.length === 0) await pass(50);
      source.changed('orders');
      await pass(60_000);
      expect(logs).toEqual([]);
    });

    it("runs a classic model's middleware at least every recheck", async () => {
      const make = (des, chan) => {
        des.use((req, res, next) => next());
        return { poll: (id) => chan({ count: poll(id) }) };
      };
      rig({ make }, { recheck: 4000 }).open(0);
      await pass(20_000);
      expect(Math.max(...seconds(timesOf(0)))).toBe(4);
    });
  });

  describe('that a change hits', () => {
    it('polls with no wait, and alone among a thousand', async () => {
      await settled(1000, { pollFreq: Infinity });
      const at = Date.now();
      write(7);
      await pass(3000);
      expect(polls).toEqual([{ id: 7, at }]);
    });

    it('polls once for all the changes of one turn', async () => {
      await settled(1, { pollFreq: Infinity });
      range(100).forEach(() => write(0));
      await pass(3000);
      expect([polls.length, valueOf(opened[0])]).toEqual([1, 100]);
    });

    it('polls every 50 ms under a storm, and shows the last write', async () => {
      await settled(1);
      await storm(2000, () => write(0));
      await pass(50);
      expect(new Set(gaps(timesOf(0)))).toEqual(new Set([50]));
      expect(valueOf(opened[0])).toBe(200);
    });

    it('polls again if the change came while it polled', async () => {
      await settled(1, { pollFreq: Infinity, poll: (id) => after(200, poll(id)) });
      write(0);
      await pass(100);
      write(0);
      await pass(500);
      expect(valueOf(opened[0])).toBe(2);
    });

    it('follows what its newest poll read, and no longer what earlier ones did', async () => {
      let current = 1;
      await settled(1, { pollFreq: Infinity, poll: () => poll(current) });
      for (const id of [1, 1, 2]) {
        current = 2;
        write(id);
        await pass(100);
      }
      expect(polls.map(({ id }) => id)).toEqual([2, 2]);
    });

    it('still hears of changes after a poll that failed before it read, at its usual pace', async () => {
      let broken = false;
      const fragile = (id) => (broken ? (polls.push({ id }), Promise.reject(new Error('Down'))) : poll(id));
      await settled(1, { pollFreq: Infinity, poll: fragile });
      broken = true;
      await storm(10_000, () => write(0));
      expect(polls.length).toBeLessThanOrEqual(11);
      broken = false;
      write(0);
      await pass(1100);
      expect(valueOf(opened[0])).toBe(1001);
    });

    it('shares one call of pollMany with the wheres that it was read with', async () => {
      const calls = [];
      const pollMany = (ids) => {
        calls.push(ids);
        source.read('orders', { id: ids });
        return ids.map((id) => rows[id] ?? 0);
      };
      await settled(300, { pollMany, batchSize: 100, pollFreq: Infinity });
      const batch = calls.splice(0).find((ids) => ids.includes(250));
      write(250);
      await pass(60);
      expect(calls).toEqual([batch]);
      expect(valueOf(opened[250])).toBe(1);
    });
  });

  describe('among many that a notice cannot tell apart', () => {
    for (const [pollFreq, most] of [
      [undefined, 6],
      [Infinity, 6],
      [500, 10],
      [2500, 2],
    ]) {
      it(`polls as often as unwatched and no more, with pollFreq ${pollFreq}`, async () => {
        await settled(50, { pollFreq });
        await storm(5000, () => {
          for (const id of range(50)) rows[id] = Date.now();
          source.changed('orders');
        });
        const counts = range(50).map((id) => timesOf(id).length);
        expect(Math.max(...counts)).toBeLessThanOrEqual(most);
        expect(Math.min(...counts)).toBeGreaterThanOrEqual(most - 1);
        await pass(2500);
        expect(opened.map(valueOf)).toEqual(Object.values(rows));
      });
    }

    it('polls at once if it has been idle', async () => {
      await settled(50, { pollFreq: Infinity });
      source.changed();
      await pass(10);
      expect(polls).toHaveSize(50);
    });

    it('counts as one of a crowd when all are pinned to the value that changed', async () => {
      await settled(50, { pollFreq: Infinity, poll: () => poll(0) });
      await storm(2000, () => write(0));
      expect(polls.length).toBeLessThanOrEqual(50 * 3);
    });
  });

  describe('among a few that a notice cannot tell apart', () => {
    it('shows each write at once', async () => {
      await settled(2);
      for (const count of range(5)) {
        rows[0] = count + 1;
        source.changed();
        await pass(60);
        expect(valueOf(opened[0])).toBe(count + 1);
      }
    });

    it('polls no more often than unwatched while the notices are about other things', async () => {
      await settled(1);
      await storm(5000, () => source.changed());
      expect(polls.length).toBeLessThanOrEqual(6);
    });
  });

  describe('whose source is down', () => {
    it('polls at its usual interval, and stretches it again once the source is up', async () => {
      await settled(1);
      await pass(40_000);
      polls = [];
      source.down();
      await pass(5000);
      expect(gaps(timesOf(0))).toEqual([1000, 1000, 1000, 1000]);
      source.up();
      await pass(20_000);
      expect(seconds(timesOf(0)).at(-1)).toBe(8);
    });

    for (const pollFreq of [Infinity, 600_000]) {
      it(`polls once when it is back, with pollFreq ${pollFreq}`, async () => {
        await settled(50, { pollFreq });
        source.down();
        rows[3] = 1;
        source.up();
        await pass(3000);
        expect([polls.length, valueOf(opened[3])]).toEqual([50, 1]);
      });
    }
  });

  describe('whose reads are known only later', () => {
    function pollAndExplain(id) {
      const reading = source.reading();
      setTimeout(() => (reading.read('orders', { id }), reading.end()), 100);
      polls.push({ id, at: Date.now() });
      return rows[id] ?? 0;
    }

    it('shows a write that came before they were', async () => {
      const channel = rig({ poll: pollAndExplain, pollFreq: Infinity }).open(0);
      await pass(50);
      write(0);
      await pass(200);
      expect(valueOf(channel)).toBe(1);
    });

    it('is not kept polling by writes to other rows', async () => {
      await settled(1, { poll: pollAndExplain, pollFreq: Infinity });
      write(0);
      await storm(3000, () => write(1));
      expect(polls).toHaveSize(1);
    });
  });

  it('lets its source know while anyone reads it, and is forgotten with its last link', async () => {
    const told = [];
    source = new Source('shop', { onWatched: (watched) => told.push(watched) });
    const { link } = await settled(2);
    opened[0].remove(link);
    expect([told, source.watched]).toEqual([[true], true]);
    opened[1].remove(link);
    write(1);
    await pass(100);
    expect([told, source.watched, polls]).toEqual([[true, false], false, []]);
  });
});
