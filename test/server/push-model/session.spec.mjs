import { setImmediate as tick } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { trackKeys } from '#server/push-model/index';
import { until } from '../../support/until.mjs';
import { request, useSites } from './site.mjs';

describe('A push-model session', () => {
  const serve = useSites();
  const model = (more) => ({
    signIn(name) {
      this.session = { name, _token: 1 };
    },
    read() {
      return this.session;
    },
    ...more,
  });

  it('starts empty, may be assigned, and is published to its own connection alone', async () => {
    const site = await serve(model());
    const [ann, bob] = [await site.connect(), await site.connect()];
    for (const client of [ann, bob]) await client.subscribe('/session');
    await ann.call('signIn', 'Ann');
    await Promise.all([ann.settle(), bob.settle()]);
    expect([ann.document, bob.document]).toEqual([{ session: { name: 'Ann' } }, { session: {} }]);
  });

  it('stays with an async method while others run', async () => {
    const waiting = [];
    const site = await serve(
      model({
        async slow() {
          await new Promise((resolve) => waiting.push(resolve));
          return this.session.name;
        },
      }),
    );
    const clients = [await site.connect(), await site.connect()];
    await Promise.all(clients.map((client, i) => client.call('signIn', `user ${i}`)));
    const calls = clients.map((client) => client.call('slow'));
    await until(() => waiting.length === 2);
    waiting.forEach((resume) => resume());
    expect((await Promise.all(calls)).map(({ result }) => result)).toEqual(['user 0', 'user 1']);
  });

  it('lasts for one POST, and does not exist outside a call', async () => {
    const site = await serve(model());
    const [, { result }] = await (await site.post([request(1, 'signIn', 'Ann'), request(2, 'read')])).json();
    expect(result).toEqual({ name: 'Ann' });
    expect((await (await site.post(request(1, 'read'))).json()).result).toEqual({});
    expect(site.model.session).toBeNull();
    expect(() => (site.model.session = {})).toThrowError(/belongs to a connection/);
  });

  it('is given to onConnect, which calls wait for, and to onDisconnect', async () => {
    let admit, left;
    const site = await serve(
      model({
        async onConnect() {
          this.session.name = await new Promise((resolve) => (admit = resolve));
        },
        onDisconnect() {
          left = this.session.name;
        },
      }),
    );
    const client = await site.connect();
    const call = client.call('read');
    await site.post(request(1, 'read'));
    admit('Ann');
    expect((await call).result).toEqual({ name: 'Ann' });
    client.socket.close();
    expect(await until(() => left)).toBe('Ann');
  });

  it('outlives hooks that fail', async () => {
    const log = spyOn(console, 'error');
    const onConnect = () => JSON.parse('');
    const client = await (await serve(model({ onConnect, onDisconnect: async () => onConnect() }))).connect();
    expect((await client.call('read')).result).toEqual({});
    client.socket.close();
    await until(() => log.calls.count() === 2);
  });

  it('can show a private conversation to its two sides only', async () => {
    const site = await serve({
      _inboxes: {},
      signIn(name) {
        this.session.inbox = this._inboxes[name] = trackKeys({});
      },
      open(from, to) {
        const log = [];
        this._inboxes[from][to] = { log };
        this._inboxes[to][from] = { log };
        this.session.inbox[to].log.push('Hi');
      },
    });
    const clients = [];
    for (const name of ['ann', 'bob', 'eve']) {
      clients.push(await (await site.connect()).subscribe('/session'));
      await clients.at(-1).call('signIn', name);
    }
    await clients[0].call('open', 'ann', 'bob');
    for (const client of clients) await client.settle();
    expect(clients.map(({ document }) => document.session.inbox)).toEqual([
      { keys: ['bob'], bob: { log: ['Hi'] } },
      { keys: ['ann'], ann: { log: ['Hi'] } },
      { keys: [] },
    ]);
  });

  it('is not kept alive by shared objects that it held, and nor is a replaced list', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc');
    const gone = [];
    const site = await serve({
      items: [{}],
      join() {
        this.session.item = this.items[0];
        gone.push(new WeakRef(this.session), new WeakRef(this.items));
        this.items = this.items.filter(Boolean);
      },
    });
    await site.post(request(1, 'join'));
    await until(async () => {
      await tick();
      collectGarbage();
      return gone.every((each) => !each.deref());
    });
    expect(gone.length).toBe(2);
  });
});
