import { createServer } from 'node:http';
import { gate, startApp } from '../../support/app.mjs';
import { startProxy } from '../../support/proxy.mjs';
import { until } from '../../support/until.mjs';
import { bigTable, holdSlices, releaseSlices } from './slices.mjs';

describe('An action that awaited the refresh of a big value answers after its update', () => {
  afterEach(releaseSlices);
  let rows, app, client, link, channel;

  /** The action answers once `resumed` has resolved. `call` gives the first row as the page had it then. */
  async function serve(more, config) {
    const [refreshed, resumed] = [gate(), gate()];
    const act = async () => (await app.ss.api.model.refresh('rows'), refreshed.open(), resumed);
    rows = bigTable();
    app = await startApp({
      models: { rows: { poll: () => rows, pollFreq: Infinity, ...more } },
      rpc: { rows: { actions: () => ({ act }) } },
      config,
    });
    client = app.connect();
    await (link = client.linkModel('rows')).ready;
    [channel] = app.channels;
    return { refreshed, resumed, call: () => client.rpc('rows.act').then(() => link.value[0]) };
  }

  /** Leaves the channel in the middle of recording a later result. */
  async function keepBusy() {
    const { isHolding } = holdSlices();
    rows = bigTable('later');
    void channel.pollAgain();
    await until(isHolding);
  }

  it('when its slow client catches up while a later result is being recorded', async () => {
    const { refreshed, resumed, call } = await serve();
    const [{ peer }] = app.visitors;
    peer.congested = peer.isStalled = true;
    rows = bigTable('b');
    const answer = call();
    await refreshed;
    await keepBusy();
    peer.drain();
    resumed.open(true);
    expect((await answer).tags).toEqual(['b']);
  });

  it('when each check of its link begins before the value has been written out', async () => {
    let checks;
    const use = [(req, res, pass) => (checks ? checks.push(pass) : pass())];
    const { resumed, call } = await serve({ use }, { recheck: 20 });
    resumed.open(true);
    checks = [];
    await until(() => checks.length === 1);
    rows = bigTable('b');
    await channel.pollAgain();
    rows[0].text = 'edited';
    const answer = call();
    await until(() => channel.history.version === 3);

    holdSlices();
    checks[0]();
    await until(() => checks.length === 2);
    releaseSlices();
    await channel.backlog.cleared;
    await keepBusy();
    checks[1]();
    expect((await answer).text).toBe('edited');
  });
});

describe('An action that awaited a refresh, whose slow client has its link checked before the answer,', () => {
  let value, checks, resumed, client, link, channel, visitor, answer;

  beforeEach(async () => {
    const refreshed = gate();
    [value, checks, resumed] = ['old', undefined, gate()];
    const use = [(req, res, pass) => (checks ? checks.push(pass) : pass())];
    const act = async () => (await app.ss.api.model.refresh('text'), refreshed.open(), resumed);
    const app = await startApp({
      models: { text: { use, poll: () => value, pollFreq: Infinity } },
      rpc: { text: { actions: () => ({ act }) } },
      config: { timeout: 60_000, recheck: 60_000 },
    });
    client = app.connect();
    await (link = client.linkModel('text')).ready;
    [[channel], [visitor]] = [app.channels, app.visitors];
    visitor.peer.congested = visitor.peer.isStalled = true;
    value = 'written';
    answer = client.rpc('text.act').then(() => link.value);
    await refreshed;
    checks = [];
    visitor.sessionChanged(false);
    await until(() => checks.length === 1);
  });

  async function shownAtAnswer() {
    resumed.open(true);
    return answer;
  }

  it('answers after its update', async () => {
    expect(await shownAtAnswer()).toBe('written');
  });

  it('answers after its update if the client catches up during the check', async () => {
    visitor.peer.drain();
    expect(await shownAtAnswer()).toBe('written');
  });

  it('brings nothing that was polled after the check began', async () => {
    value = 'secret';
    await channel.pollAgain();
    expect(await shownAtAnswer()).toBe('written');
  });

  it('answers after its update, and nothing later, if the session is saved again and again', async () => {
    value = 'secret';
    await channel.pollAgain();
    visitor.sessionChanged(false);
    visitor.sessionChanged(false);
    expect(await shownAtAnswer()).toBe('written');
  });

  it('answers after a later refresh that a check has let through, though the next check has begun', async () => {
    value = 'later';
    const refreshing = channel.refresh();
    await until(() => channel.history.version === 3);
    visitor.sessionChanged(false);
    visitor.sessionChanged(false);
    await until(() => checks.length === 2);
    checks[1]();
    await refreshing;
    expect(await shownAtAnswer()).toBe('later');
  });
});

describe('A client that fell behind', () => {
  it('is brought up to date on a server whose sockets have a large high-water mark', async () => {
    let text = 'first';
    const app = await startApp({
      models: { text: { poll: () => text, pollFreq: Infinity } },
      setup(ss) {
        ss.ws.set({ compress: false });
        return createServer({ highWaterMark: 16 << 20 }, ss.http.middleware);
      },
    });
    const proxy = await startProxy(app);
    const link = app.connect({ url: proxy.url }).linkModel('text');
    await link.ready;
    proxy.freeze();
    const [{ peer }] = app.visitors;
    let sent = 0;
    const change = (next) => ((text = next), app.ss.api.model.refresh('text'));
    await until(() => peer.buffered > 1 << 20 || change(`${++sent}`.repeat(1 << 20)).then(() => false));
    await change('last');
    proxy.thaw();
    await until(() => link.value === 'last');
    expect(link.status).toBe('live');
  });
});
