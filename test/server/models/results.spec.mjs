import { startApp } from '../../support/app.mjs';
import { modelOf, morePolls, withCode } from '../../support/models.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { until } from '../../support/until.mjs';

const viaJson = (value) => JSON.parse(JSON.stringify(value));

describe('What JSON leaves out', () => {
  async function serve(value) {
    const source = { value };
    const actions = (req, res) => ({ get: async () => value, both: () => res(1, value) });
    const app = await startApp({ models: { stock: modelOf(source) }, rpc: { stock: { actions } } });
    return { source, app, client: app.connect() };
  }

  for (const [kind, value, path, way] of [
    ['a Map', { byId: new Map([[1, 'a']]) }, '/byId', 'Object.fromEntries'],
    ['a Set', [{ tags: new Set('a') }, { tags: new Set('b') }], '/0/tags', '[...set]'],
    ['a RegExp', { 'a/b': /x/ }, '/a~1b', 'its source'],
    ['an Error', { last: new Error('no') }, '/last', 'its message'],
    ['a promise', { rows: Promise.resolve([]) }, '/rows', 'Await it'],
    ['a Map', new Map([[1, 'a']]), '', '[...map]'],
  ]) {
    const place = `holds ${kind} at "${path}"`;

    it(`is warned of once when a result ${place}, whatever the where`, async () => {
      const { source, app, client } = await serve(value);
      const values = await Promise.all([1, 2].map((where) => client.linkModel('stock', where).ready));
      expect(values).toEqual([viaJson(value), viaJson(value)]);
      await morePolls(source, 4);
      expect(app.logs).toEqual([jasmine.stringContaining(`The result of the model stock ${place}`)]);
      expect(app.logs[0]).toContain(way);
    });

    it(`is warned of once when an answer ${place}`, async () => {
      const { app, client } = await serve(value);
      await client.rpc('stock.get');
      expect(await client.rpc('stock.get')).toEqual(viaJson(value));
      expect(app.logs).toEqual([jasmine.stringContaining(`The answer of the action "stock.get" ${place}`)]);
      expect(app.logs[0]).toContain(way);
    });
  }

  it('is found where a later result has it in place of an empty object', async () => {
    const { source, app, client } = await serve({ byId: {} });
    await client.linkModel('stock').ready;
    source.value = { byId: new Map([[1, 'a']]) };
    expect(await until(() => app.logs[0])).toContain('"/byId"');
  });

  it('is found in any value that an action gives to res', async () => {
    const { app, client } = await serve({ tags: new Set() });
    await client.rpc('stock.both');
    expect(app.logs).toEqual([jasmine.stringContaining('a Set at "/tags"')]);
  });

  it('is not warned of where the value says how to send it', async () => {
    const byId = Object.assign(new Map(), { toJSON: () => ({ 1: 'a' }) });
    const { app, client } = await serve({ byId, at: new Date(0), url: new URL('http://a.test') });
    await Promise.all([client.linkModel('stock').ready, client.rpc('stock.get')]);
    expect(app.logs).toEqual([]);
  });

  it('is warned of under mount too', async () => {
    const value = { byId: new Map() };
    const site = await startMounted({
      models: { stock: { poll: () => value } },
      rpc: { stock: { actions: () => ({ get: async () => value }) } },
    });
    const client = site.connect();
    await client.linkModel('stock').ready;
    await client.rpc('stock.get');
    expect(site.logs).toEqual(Array(2).fill(jasmine.stringContaining('a Map at "/byId"')));
  });
});

describe('A key of several fields', () => {
  const key = ['order', 'line'];
  const lines = Array.from({ length: 40 }, (_, n) => ({ order: n >> 2, line: n % 4, qty: 1, note: 'none' }));

  it('sends a row that has moved and changed as a move and an edit', async () => {
    const source = { value: lines };
    const client = (await startApp({ models: { lines: modelOf(source, { key }) } })).connect();
    const link = client.linkModel('lines');
    await link.ready;
    expect(link.key).toEqual(key);
    source.value = [...lines.slice(1), { ...lines[0], qty: 2 }];
    await until(() => link.value.at(-1).qty === 2);
    expect(link.value).toEqual(source.value);
    expect(client.frames.at(-1).patch.map(({ op }) => op)).toEqual(['move', 'replace']);
  });

  it('is not sent as `key`, which older pages take for one name', async () => {
    const client = (await startApp({ models: { lines: { poll: () => lines, key } } })).connect();
    await client.linkModel('lines').ready;
    expect(JSON.stringify(client.frames)).toContain('"keys":');
    expect(JSON.stringify(client.frames)).not.toContain('"key":');
  });

  for (const key of [[], ['order', 1]]) {
    it(`is refused as ${JSON.stringify(key)}`, async () => {
      const link = (await startApp({ models: { lines: { poll: () => lines, key } } }))
        .connect()
        .linkModel('lines');
      await until(() => link.status === 'failed');
      expect(link.error).toEqual(withCode('BAD_MODEL'));
    });
  }
});
