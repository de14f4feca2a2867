import { gate, startApp } from '../../support/app.mjs';
import { next, table } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

/** A link to the first 100 of 1,000 rows. A where with a `gate` in `gates` waits for it. */
async function paged(more, config) {
  const rows = table(1000);
  const gates = {};
  const polled = [];
  const poll = async ({ from = 0, to }) => (polled.push(to), await gates[to], rows.slice(from, to));
  const app = await startApp({ models: { rows: { poll, ...more } }, config });
  const client = app.connect();
  await client.rpc('app.login', 'ann');
  const link = client.linkModel('rows', { to: 100 });
  await link.ready;
  const seen = [];
  link.subscribe((value) => seen.push([link.status, value?.length]));
  client.frames.length = 0;
  const move = (where) => (link.setWhere(where), until(() => link.status !== 'loading'));
  const received = () => JSON.stringify(client.frames).length;
  return { app, client, link, rows, gates, polled, seen, move, received };
}

describe('A link that moves to another where', () => {
  it('is loading with its old value, and then live with the new one, in one step', async () => {
    const { app, link, rows, seen, move } = await paged();
    await move({ to: 150 });
    expect(seen).toEqual([
      ['loading', 100],
      ['live', 150],
    ]);
    expect(link.value).toEqual(rows.slice(0, 150));
    await until(() => app.channels.length === 1);
    rows[149].name = 'changed';
    await until(() => link.value[149].name === 'changed');
  });

  for (const [name, where, fresh] of [
    ['50 more rows', { to: 150 }, 50],
    ['a window that has slid far', { from: 80, to: 180 }, 80],
    ['a few of its rows', { from: 40, to: 45 }, 0],
  ]) {
    for (const share of ['all', 'none']) {
      it(`pays only for the rows that are new, and keeps the others, with ${name} (${share})`, async () => {
        const { link, rows, move, received } = await paged({ share });
        const before = link.value;
        await move(where);
        expect(link.value).toEqual(rows.slice(where.from, where.to));
        expect(link.value.filter((row) => !before.includes(row))).toHaveSize(fresh);
        expect(received()).toBeLessThan(JSON.stringify(rows.slice(100, 100 + fresh)).length + 280);
      });
    }
  }

  it('counts only the last of several quick calls', async () => {
    const { app, link, gates, seen } = await paged();
    gates[130] = gate();
    for (const to of [110, 120, 130]) link.setWhere({ to });
    await until(() => app.channels.some((channel) => channel.where.text.includes('130')));
    gates[130].open();
    await until(() => link.status === 'live' && app.channels.length === 1);
    expect(seen).toEqual([
      ['loading', 100],
      ['live', 130],
    ]);
  });

  it('is live at once if it goes back, or to a where that the client has already', async () => {
    const { client, link } = await paged();
    const first = link.value;
    const other = client.linkModel('rows', { to: 5 });
    await other.ready;
    link.setWhere({ to: 150 });
    link.setWhere({ to: 100 });
    expect([link.status, link.value === first]).toEqual(['live', true]);
    link.setWhere({ to: 5 });
    expect([link.status, link.value === other.value]).toEqual(['live', true]);
  });

  it('leaves another link to its old where as it is', async () => {
    const { client, rows, move } = await paged();
    const other = client.linkModel('rows', { to: 100 });
    await move({ to: 150 });
    rows[0].name = 'changed';
    await until(() => other.value[0].name === 'changed');
    expect([other.status, other.value.length]).toEqual(['live', 100]);
  });

  it('is right though the old value changes meanwhile', async () => {
    const { link, rows, gates } = await paged();
    gates[150] = gate();
    link.setWhere({ to: 150 });
    rows.unshift({ id: 'new' });
    await until(() => link.value[0].id === 'new');
    gates[150].open();
    await until(() => link.status === 'live');
    expect(link.value).toEqual(rows.slice(0, 150));
  });

  it('passes the middleware again, and loses its value to a denial', async () => {
    const use = [(req, res, go) => (req.params.to > 100 ? res(false) : go())];
    const { app, link, polled, move } = await paged({ use });
    await move({ to: 150 });
    expect([link.status, link.value, polled.includes(150)]).toEqual(['denied', undefined, false]);
    await until(() => app.channels.length === 0);
    await move({ to: 5 });
    expect(link.value).toHaveSize(5);
  });

  it('keeps its old value if the new where fails, but not past a logout', async () => {
    const { client, link, gates, move } = await paged({ share: 'user' });
    gates[150] = { then: (_, reject) => reject(new Error('away')) };
    await move({ to: 150 });
    expect([link.status, link.error.code, link.value.length]).toEqual(['stale', 'POLL_FAILED', 100]);
    await client.rpc('app.logout');
    expect(link.value).toBeUndefined();
  });

  it('arrives after a drop on the way', async () => {
    const { app, client, link, rows, gates, seen } = await paged();
    gates[150] = gate();
    link.setWhere({ to: 150 });
    app.drop();
    await next(client, 'reconnect');
    gates[150].open();
    await until(() => link.status === 'live');
    expect(link.value).toEqual(rows.slice(0, 150));
    expect(seen.every(([, length]) => length >= 100)).toBeTrue();
  });

  it('asks for the whole value if a recipe starts from what it does not have', async () => {
    const { client, link, rows, move } = await paged();
    const { emit } = client.message;
    client.message.emit = (id, text) =>
      emit.call(client.message, id, text.replace(/("from":.*"v":)\d+/, '$199'));
    await move({ to: 150 });
    expect([link.value, client.frames.at(-1).value]).toEqual(Array(2).fill(rows.slice(0, 150)));
  });

  it('ends with both wheres, by unlinkModel of the new one, and moves no more', async () => {
    const { app, client, link, gates, seen } = await paged();
    gates[150] = gate();
    link.setWhere({ to: 150 });
    await until(() => app.channels.length === 2);
    client.unlinkModel('rows', { to: 150 });
    link.setWhere({ to: 5 });
    await client.rpc('app.whoami');
    expect([app.channels, seen]).toEqual([[], [['loading', 100]]]);
  });

  it('gives its first value to ready, if it moves before it has one', async () => {
    const { client } = await paged();
    const link = client.linkModel('rows', { to: 1 });
    link.setWhere({ to: 2 });
    expect(await link.ready).toHaveSize(2);
  });
});
