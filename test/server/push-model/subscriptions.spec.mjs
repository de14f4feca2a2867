import { options, trackKeys, untrackKeys } from '#server/push-model/index';
import { until } from '../../support/until.mjs';
import { request, useSites } from './site.mjs';

const splice = (path, remove, ...add) => ({ op: 'splice', path, remove, add });
const add = (path, value) => ({ op: 'add', path, value });
const replace = (path, value) => ({ op: 'replace', path, value });
const remove = (path) => ({ op: 'remove', path });
const pub = (...patch) => ({ jsonrpc: '2.0', method: 'PUB', params: [patch] });
const done = (id) => ({ jsonrpc: '2.0', id, result: null });

describe('push-model subscriptions', () => {
  const serve = useSites();

  async function watch(data, ...pointers) {
    const site = await serve(data);
    return { site, model: site.model, client: await (await site.connect()).subscribe(...pointers) };
  }

  it('replies to SUB, then sends the value', async () => {
    const client = await (await serve({ items: [1] })).connect();
    await client.call('SUB', '/items');
    await client.settle();
    expect(client.received).toEqual([done(1), pub(replace('/items', [1]))]);
  });

  it('replies first even when a slow call holds up the batch', async () => {
    let finish;
    const site = await serve({ items: [], slow: () => new Promise((resolve) => (finish = resolve)) });
    const client = await site.connect();
    client.send([request('a', 'SUB', '/items'), request('b', 'slow')]);
    await until(() => finish);
    site.model.items.push(1);
    await client.settle();
    finish();
    await client.settle();
    expect(client.received).toEqual([[done('a'), done('b')], pub(replace('/items', [1]))]);
  });

  it('counts SUB and UNSUB', async () => {
    const { model, client } = await watch({ items: [] }, '/items');
    await client.call('SUB', '/items');
    await client.call('UNSUB', '/items');
    model.items.push(1);
    expect(await client.patches()).toEqual([[splice('/items/0', 0, 1)]]);
    await client.call('UNSUB', '/items');
    model.items.push(2);
    expect(await client.patches()).toEqual([]);
  });

  it('refuses what is no pointer with -32602, and what is no public object with 0', async () => {
    const { client } = await watch({ n: 1, none: null, list: [], _secret: {}, a: { _b: {} }, f() {} });
    for (const method of ['SUB', 'UNSUB']) {
      for (const params of [[], [''], [7], [null], ['list'], ['/a~2']]) {
        expect((await client.call(method, ...params)).error.code).toBe(-32602);
      }
    }
    const pointers =
      '/x /n /n/x /none /f /_secret /a/_b /__proto__ /constructor/prototype /list/length /list/-';
    for (const pointer of pointers.split(' ')) {
      expect((await client.call('SUB', pointer)).error?.code)
        .withContext(pointer)
        .toBe(0);
    }
  });

  it("sends a method's changes as one PUB after its reply, in the order that they were made", async () => {
    const model = {
      items: ['a', 'b', 'c'],
      state: { old: 1 },
      async change() {
        this.state.n = 1;
        this.items.splice(2, 1, 'x', 'y');
        await null;
        delete this.state.old;
      },
    };
    const { client } = await watch(model, '/items', '/state');
    const { id } = await client.call('change');
    await client.settle();
    expect(client.received).toEqual([
      done(id),
      pub(add('/state/n', 1), splice('/items/2', 1, 'x', 'y'), remove('/state/old')),
    ]);
  });

  it('sends plain RFC 6902 without enableSplice', async () => {
    options.enableSplice = false;
    const { model, client } = await watch({ items: [1, 2, 3] }, '/items');
    model.items.splice(0, 2, 9);
    model.items.push(4);
    expect(await client.patches()).toEqual([
      [replace('/items/0', 9), remove('/items/1'), add('/items/2', 4)],
    ]);
  });

  it('sends nothing for a write that changes nothing', async () => {
    const { model, client } = await watch({ a: { n: 1, list: [1, 2] } }, '/a');
    Object.assign(model.a, { n: 1, list: model.a.list, absent: undefined });
    model.a.list.sort().push();
    expect(await client.patches()).toEqual([]);
  });

  it('publishes a shared object at each of its paths, with keys escaped', async () => {
    const shared = {};
    const { model, client } = await watch({ a: { 'x/y': shared, '~': [shared] } }, '/a');
    model.a['~'][0].n = 1;
    expect(await client.patches()).toEqual([[add('/a/x~1y/n', 1), add('/a/~0/0/n', 1)]]);
  });

  it('finds an item however far splices have moved it', async () => {
    const { model, client } = await watch({ rows: [{}, {}] }, '/rows');
    const [first, second] = model.rows;
    for (const distance of [1, 500]) {
      model.rows.unshift(...Array(distance).fill(0));
      first.n = second.n = distance;
    }
    await client.settle();
    expect(client.document.rows).toEqual([...Array(501).fill(0), { n: 500 }, { n: 500 }]);
  });

  it('follows the pointer when the value or a parent is replaced, deleted or restored', async () => {
    const { model, client } = await watch({ room: { log: [1] } }, '/room/log');
    const old = model.room.log;
    const steps = [
      [() => (model.room.log = [2]), add('/room/log', [2])],
      [() => (model.room = { log: [3] }), add('/room/log', [3])],
      [() => delete model.room, remove('/room/log')],
      [() => (model.room = { log: [] }), add('/room/log', [])],
      [() => [old, model.room.log].forEach((log) => log.push(4)), splice('/room/log/0', 0, 4)],
    ];
    for (const [change, operation] of steps) {
      change();
      expect(await client.patches()).toEqual([[operation]]);
    }
  });

  it('follows a pointer into an array, and never moves the items of a copy', async () => {
    const { model, client } = await watch({ rows: [{ n: 0 }, { n: 1 }] }, '/rows/0', '/rows/1');
    model.rows.shift();
    expect(await client.patches()).toEqual([[replace('/rows/0', { n: 1 }), replace('/rows/1', null)]]);
  });

  it('sends a change once to overlapping subscriptions', async () => {
    const { model, client } = await watch({ room: { log: [] } }, '/room/log', '/room');
    model.room.log.push(1);
    expect(await client.patches()).toEqual([[splice('/room/log/0', 0, 1)]]);
    await client.call('UNSUB', '/room');
    model.room.log.push(2);
    expect(await client.patches()).toEqual([[splice('/room/log/1', 0, 2)]]);
  });

  it('never sends a private member, but sees changes made through one', async () => {
    const { model, client } = await watch({ users: {} }, '/users');
    model.users.ann = { visits: 0, _hash: 'x', deep: [{ _key: 1 }] };
    model._current = model.users.ann;
    model.users._all = 1;
    model._current._hash = 'y';
    model._current.visits++;
    expect(await client.patches()).toEqual([
      [add('/users/ann', { visits: 0, deep: [{}] }), add('/users/ann/visits', 1)],
    ]);
  });

  it('lets options.excludeProperty say what is private', async () => {
    options.excludeProperty = (holder, name) => name === 'password';
    const { client } = await watch({ user: { _id: 1, password: 'x' } }, '/user');
    expect(client.document).toEqual({ user: { _id: 1 } });
  });

  it('sends what is put in a bare object in the tick that it is stored, and watches that too', async () => {
    const { model, client } = await watch({ items: [] }, '/items');
    const item = {};
    model.items.push(item);
    item.tags = [];
    await client.settle();
    model.items[0].tags.push('new');
    await client.settle();
    expect(client.document.items).toEqual([{ tags: ['new'] }]);
    expect(model.items.indexOf(item)).toBe(0);
  });

  it('sends dates as JSON does, and leaves them and private instances usable', async () => {
    class Pool {
      #size = 3;
      size() {
        return this.#size;
      }
    }
    const { model, client } = await watch(
      { a: { frozen: Object.freeze({ b: {} }) }, _pool: new Pool() },
      '/a',
    );
    Object.assign(model.a, { at: new Date(0), _seen: new Set([1]) });
    expect([model.a.at.getTime(), model.a._seen.has(1), model._pool.size()]).toEqual([0, true, 3]);
    expect(model.a.frozen.b).toEqual({});
    expect(await client.patches()).toEqual([[add('/a/at', '1970-01-01T00:00:00.000Z')]]);
  });

  it('sends a date that was changed in place and assigned back', async () => {
    const due = new Date(0);
    const { model, client } = await watch({ a: { due, all: [due] } }, '/a');
    due.setUTCDate(2);
    model.a.due = model.a.all[0] = due;
    const next = '1970-01-02T00:00:00.000Z';
    expect(await client.patches()).toEqual([
      [{ op: 'splice', path: '/a/all/0', remove: 1, add: [next] }, add('/a/due', next)],
    ]);
  });

  it('refuses a cycle, a BigInt or a huge gap, and changes nothing', async () => {
    const { model, client } = await watch({ a: { list: [] } }, '/a');
    expect(() => model.a.list.push(1, { up: model.a })).toThrowError(TypeError, /"\/1\/up" makes a cycle/);
    expect(() => (model.a.n = { big: 1n })).toThrowError(TypeError, /"\/n\/big" is a BigInt/);
    expect(() => (model.a.list[4e9] = 1)).toThrowError(RangeError, /too far past the end/);
    model.a._parent = model;
    expect(await client.patches()).toEqual([]);
    expect(Object.keys(model.a)).toEqual(['list', '_parent']);
    expect(model.a.list.length).toBe(0);
  });

  it('encodes a PUB once for all who get it', async () => {
    const { site, model } = await watch({ items: [] });
    const writes = [];
    site.server.on('connection', (socket) => writes.push(spyOn(socket, 'write').and.callThrough()));
    const clients = [];
    for (let i = 0; i < 3; i++) clients.push(await (await site.connect()).subscribe('/items'));
    const toJSON = jasmine.createSpy().and.returnValue('x');
    model.items.push({ toJSON });
    await until(() => clients.every(({ document }) => document.items.length === 1));
    expect(toJSON).toHaveBeenCalledTimes(1);
    expect(new Set(writes.map((write) => write.calls.mostRecent().args[0])).size).toBe(1);
  });

  describe('with trackKeys', () => {
    it('publish the public keys until untrackKeys', async () => {
      const { model, client } = await watch({ users: trackKeys({ ann: 1, _x: 1 }) }, '/users');
      Object.assign(model.users, { 'b/c': 2, ann: 3, _y: 1 });
      delete model.users.ann;
      untrackKeys(model.users);
      model.users.dee = 4;
      expect(await client.patches()).toEqual([
        [
          splice('/users/keys/1', 0, 'b/c'),
          add('/users/b~1c', 2),
          add('/users/ann', 3),
          splice('/users/keys/0', 1),
          remove('/users/ann'),
          add('/users/dee', 4),
        ],
      ]);
      expect([...trackKeys(model.users).keys]).toEqual(['b/c', 'dee']);
    });

    it('keep the name "keys" from other data', () => {
      expect(() => (trackKeys({}).keys = { name: 'Keys' })).toThrowError(/belongs to trackKeys/);
      expect(() => trackKeys({ keys: 1 })).toThrowError(/other data/);
      expect(() => trackKeys([])).toThrowError(/plain object/);
    });
  });
});
