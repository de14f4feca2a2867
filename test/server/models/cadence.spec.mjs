import { setImmediate as turn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { pass, useClock } from '../../support/clock.mjs';
import { until } from '../../support/until.mjs';
import { stage } from './rig.mjs';

describe('Channels come due', () => {
  useClock();
  let parts, polls, channels;
  beforeEach(() => ([parts, polls, channels] = [stage({ pollFreq: 1000 }), [], new Map()]));

  function channelOf(name, exports) {
    const poll = () => void polls.push({ name, at: Date.now() });
    if (!channels.has(name)) channels.set(name, parts.model(name, { poll, ...exports })(1));
    return channels.get(name);
  }

  /** Opens this many pages, each with a link to all of `names`. Returns the way to close them. */
  function watch(count, names) {
    const watched = names.map((name) => channelOf(name));
    const pages = Array.from({ length: count }, () => ({ ...parts.link, neighbours: () => watched }));
    const each = (act) => pages.forEach((page) => watched.forEach((channel) => act(channel, page)));
    each((channel, page) => channel.add(page, { asker: {} }, false));
    return () => each((channel, page) => channel.remove(page));
  }

  /** After a while: the names that are polled in each instant of one second. */
  async function instants() {
    await pass(6000);
    polls.length = 0;
    await pass(1000);
    const times = [...new Set(polls.map(({ at }) => at))];
    return times.map((time) => polls.flatMap(({ name, at }) => (at === time ? name : [])).sort());
  }

  const named = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}${i}`);

  it('together when a crowd watches them together, and still once in each interval', async () => {
    watch(20, named('a', 8));
    expect(await instants()).toEqual([named('a', 8)]);
  });

  it('apart when only a few pages do', async () => {
    watch(3, named('a', 8));
    expect((await instants()).length).toBe(8);
  });

  it('apart from those of another crowd', async () => {
    for (const crowd of 'abc') watch(20, named(crowd, 3));
    expect((await instants()).sort()).toEqual([...'abc'].map((crowd) => named(crowd, 3)));
  });

  it('no more than 16 at once, however many a crowd watches', async () => {
    watch(20, named('a', 200));
    const sizes = (await instants()).map(({ length }) => length);
    expect([Math.max(...sizes), sizes.reduce((sum, size) => sum + size)]).toEqual([16, 200]);
  });

  it("with the rest of their page, when one channel is on every crowd's page", async () => {
    const rooms = named('room', 30).map((room) => named(`${room}-`, 4));
    for (const room of rooms) watch(20, ['header', ...room]);
    const all = await instants();
    expect(rooms.filter((room) => !all.some((names) => room.every((name) => names.includes(name))))).toEqual(
      [],
    );
    expect(Math.max(...all.map(({ length }) => length))).toBeLessThanOrEqual(16);
  });

  it('together whenever their different intervals meet', async () => {
    channelOf('quick', { pollFreq: 500 });
    watch(20, ['quick', 'slow']);
    expect((await instants()).sort()).toEqual([['quick'], ['quick', 'slow']]);
  });

  it('apart again once the crowd has gone', async () => {
    const close = watch(20, named('a', 8));
    await instants();
    close();
    expect((await instants()).length).toBe(8);
  });

  it('without keeping alive the pages that have gone since the last poll', async () => {
    const channel = channelOf('a');
    const gone = Array.from({ length: 40 }, () => new WeakRef({ ...parts.link }));
    gone.forEach((page) => channel.add(page.deref(), { asker: {} }, false));
    await pass(2000);
    watch(40, ['a']);
    gone.forEach((page) => channel.remove(page.deref()));
    await turn();
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    expect(gone.filter((page) => page.deref()).length).toBe(0);
  });
});

describe('Channels that come due together, by real timers', () => {
  it('all begin their polls before the first tells its links', async () => {
    const parts = stage({ pollFreq: 100 });
    let [log, count] = ['', 0];
    const poll = () => ((log += 'p'), ++count);
    const channels = [...'abcdefgh'].map((name) => parts.model(name, { poll })(1));
    const pages = Array.from({ length: 20 }, () => ({
      ...parts.link,
      neighbours: () => channels,
      sync: () => (log += 's'),
    }));
    for (const page of pages) for (const channel of channels) channel.add(page, { asker: {} }, false);
    try {
      await expectAsync(until(() => log.includes('spppppppps'))).toBeResolved();
    } finally {
      for (const link of [...pages, parts.link]) for (const channel of channels) channel.remove(link);
    }
  });
});
