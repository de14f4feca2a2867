import { after, pass, useClock } from '../../support/clock.mjs';
import { rig, valueOf } from './rig.mjs';

describe('Polling', () => {
  useClock();

  it('runs one poll at a time, where a poll outlasts the interval', async () => {
    let [running, most, polls] = [0, 0, 0];
    const poll = async () => {
      most = Math.max(most, ++running);
      await after(200);
      running--;
      return ++polls;
    };
    rig({ pollFreq: 50, poll }).open();
    await pass(2000);
    expect(most).toBe(1);
    expect(polls).toBeGreaterThanOrEqual(8);
  });

  it('polls once in each interval', async () => {
    const times = [];
    rig({ pollFreq: 100, poll: () => times.push(Date.now()) }).open();
    await pass(1000);
    expect(new Set(times.slice(2).map((time, i) => time - times[i + 1]))).toEqual(new Set([100]));
  });

  for (const form of ['poll', 'pollMany']) {
    it(`reads what ${form} returns before the next call can change that in place`, async () => {
      const rows = [1, 2, 3];
      const poll = (direction) => rows.sort((a, b) => direction * (a - b));
      const forms = { poll: { poll }, pollMany: { pollMany: (wheres) => wheres.map(poll), batchSize: 1 } };
      const { open } = rig({ ...forms[form], pollFreq: Infinity });
      const channels = [open(1), open(-1)];
      await pass(1);
      expect(channels.map(valueOf)).toEqual([
        [1, 2, 3],
        [3, 2, 1],
      ]);
    });
  }

  it('backs off while polls fail, up to half a minute, and then keeps time again', async () => {
    const times = [];
    const poll = () => {
      if (times.push(Date.now()) <= 6) throw new Error('away');
    };
    rig({ poll }).open();
    await pass(95_000);
    const gaps = times.slice(1).map((time, i) => Math.round((time - times[i]) / 1000));
    expect(gaps.slice(0, 6)).toEqual([2, 4, 8, 16, 30, 30]);
    expect(gaps.at(-1)).toBe(1);
  });

  it('retries a failed poll of a model that polls only on a refresh, until one works', async () => {
    const times = [];
    const poll = () => {
      if (times.push(Date.now()) <= 2) throw new Error('away');
    };
    rig({ poll, pollFreq: Infinity }).open();
    await pass(60_000);
    expect(times.map((time) => Math.round((time - times[0]) / 1000))).toEqual([0, 2, 6]);
  });

  it('is stale after 5 s, aborts at 60 s, ignores that poll from then on, and tries again', async () => {
    const signals = [];
    const poll = (_, { signal }) =>
      signals.push(signal) === 1 ? after(61_000, 'too late') : after(5, 'fresh');
    const { open, logs } = rig({ poll });
    const channel = open();
    await pass(4950);
    expect(channel.outcome.status).toBe('loading');
    await pass(55_000);
    expect([channel.outcome.error.code, signals[0].aborted]).toEqual(['POLL_SLOW', false]);
    await pass(1500);
    expect([channel.outcome.error.code, signals[0].aborted, channel.history.version]).toEqual([
      'POLL_TIMEOUT',
      true,
      0,
    ]);
    await pass(1000);
    expect([channel.outcome.status, channel.history.since(0)[0].payload]).toEqual([
      'live',
      '{"c":1,"v":1,"value":"fresh"}',
    ]);
    expect(logs.length).toBe(2);
  });

  it('does not poll a channel that rests, and ends it after a while', async () => {
    let polls = 0;
    const { open, channels, link } = rig({ poll: () => ++polls });
    const channel = open();
    await pass(5);
    channels.leave(channel, link, true);
    await pass(29_000);
    expect([polls, [...channels].length]).toEqual([1, 1]);
    await pass(1000);
    expect([...channels]).toEqual([]);
  });

  it('waits for a poll from before a rest, rather than run two', async () => {
    let polls = 0;
    const { open, link } = rig({ poll: () => after(300, ++polls) });
    const channel = open();
    channel.remove(link);
    channel.add(link, { asker: {} }, false);
    await pass(295);
    expect(polls).toBe(1);
    await pass(310);
    expect(channel.history.since(0)[0].payload).toBe('{"c":1,"v":1,"value":2}');
  });

  it('spreads channels that started together over the interval', async () => {
    const tenths = Array(10).fill(0);
    let counting = false;
    const { open } = rig({ poll: () => counting && tenths[Math.floor((Date.now() % 1000) / 100)]++ });
    for (let i = 0; i < 500; i++) open(i);
    await pass(1000);
    counting = true;
    await pass(1000);
    expect(Math.max(...tenths)).toBeLessThan(56);
    expect(Math.min(...tenths)).toBeGreaterThan(44);
  });

  it('spreads the retries of channels that failed together', async () => {
    const outage = after(3000).then(() => Promise.reject(new Error('away')));
    const tenths = Array(10).fill(0);
    const polls = Array(500).fill(0);
    const { open } = rig({
      poll: (i) => (polls[i]++ > 0 && tenths[Math.floor((Date.now() % 1000) / 100)]++, outage),
    });
    for (let i = 0; i < 500; i++) open(i);
    await pass(6000);
    expect(Math.max(...tenths)).toBeLessThan(56);
    expect(Math.min(...tenths)).toBeGreaterThan(44);
  });

  describe('with pollMany', () => {
    const valueOf = (channel) => JSON.parse(channel.history.since(0)[0].payload).value;

    it('serves channels that started apart in full batches, each with its own result', async () => {
      const sizes = [];
      const { open } = rig({
        batchSize: 50,
        pollMany: (wheres) => (sizes.push(wheres.length), wheres.map((n) => -n)),
      });
      const channels = [];
      for (let n = 1; n <= 120; n++) {
        channels.push(open(n));
        await pass(10);
      }
      expect(sizes.length).toBeLessThan(30);
      await pass(1300);
      sizes.length = 0;
      await pass(2000);
      expect(sizes).toEqual([50, 50, 20, 50, 50, 20]);
      expect(channels.map(valueOf)).toEqual(channels.map((_, i) => -i - 1));
    });

    it("is given the matching userIds with share = 'user'", async () => {
      const { open } = rig({
        share: 'user',
        pollMany: (wheres, { userIds }) => wheres.map((w, i) => w + userIds[i]),
      });
      const channels = [open('a', 'ann'), open('b', 'bob')];
      await pass(10);
      expect(channels.map(valueOf)).toEqual(['aann', 'bbob']);
    });

    it('gives nobody a result when one is missing', async () => {
      const { open, logs } = rig({ pollMany: (wheres) => wheres.slice(1) });
      const channels = [open(1), open(2)];
      await pass(10);
      expect(channels.map((c) => [c.history.version, c.outcome.status])).toEqual(
        Array(2).fill([0, 'failed']),
      );
      expect(logs).toEqual([jasmine.stringContaining('returned 1 results for 2 wheres')]);
    });

    it('fails only the where whose result is an Error', async () => {
      const { open } = rig({ pollMany: (wheres) => wheres.map((n) => n || new Error('no such row')) });
      const channels = [open(0), open(1)];
      await pass(10);
      expect(channels.map((channel) => channel.outcome.status)).toEqual(['stale', 'live']);
    });

    it('aborts a call only when every where in it has gone', async () => {
      let signal;
      const { open, link } = rig({ pollMany: (_, context) => (({ signal } = context), after(500, [1, 2])) });
      const [one, two] = [open(1), open(2)];
      await pass(10);
      one.remove(link);
      expect(signal.aborted).toBe(false);
      two.remove(link);
      expect(signal.aborted).toBe(true);
    });
  });
});
