import { once } from 'node:events';
import fc from 'fast-check';
import { ErrorResponse, options } from 'ss-angular/push-model';
import { connect, RpcError } from 'ss-angular/push-model/client';
import { WebSocketServer } from 'ws';
import { Calls } from '#client/push-model/calls';
import { startProxy } from '../../support/proxy.mjs';
import { useSteadyClock } from '../../support/steady-clock.mjs';
import { until } from '../../support/until.mjs';
import { expectedAt, initialModel, mutation, mutator, POINTERS } from './mutations.mjs';
import { useSites } from './site.mjs';

function deepFreeze(value) {
  if (value instanceof Object) Object.values(Object.freeze(value)).forEach(deepFreeze);
}

describe('The push-model client', () => {
  useSteadyClock();

  const serve = useSites();
  const endings = [];
  const end = () => endings.splice(0).forEach((each) => each());
  afterEach(end);

  function open(host, settings) {
    const client = connect(`http://${host}/model`, { backoff: () => 1, ...settings });
    endings.push(client.close);
    return client;
  }

  async function start(data, settings, siteSettings) {
    const site = await serve(Object.assign(data, { nothing() {} }), siteSettings);
    const sockets = [];
    site.server.on('connection', (socket) => sockets.push(socket));
    const client = open(site.host, settings);
    const settle = () => client.call('nothing').then(() => client.call('nothing'));
    return { model: site.model, client, settle, drop: () => sockets.at(-1).destroy() };
  }

  /** A server that does only what `onMessage` does. */
  async function mockServer(onMessage) {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    server.on('connection', (socket) =>
      socket.on('message', (text) =>
        onMessage(JSON.parse(text), (reply) => socket.send(JSON.stringify(reply))),
      ),
    );
    endings.push(() => server.close());
    await once(server, 'listening');
    return `127.0.0.1:${server.address().port}`;
  }

  it('resolves a call with its result, and rejects it with its error', async () => {
    const { client } = await start({ echo: (...all) => all, refuse: () => new ErrorResponse(7, 'No', [1]) });
    expect(await client.call('echo', 1, { a: 2, $$hashKey: 'x' })).toEqual([1, { a: 2 }]);
    const error = await client.call('refuse').catch((error) => error);
    expect(error).toBeInstanceOf(RpcError);
    expect([error.code, error.message, error.data]).toEqual([7, 'No', [1]]);
  });

  it('gives snapshots that share what did not change', async () => {
    const { model, client, settle } = await start({ rows: [{ n: 1 }, { n: 2 }] });
    const link = client.subscribe('/rows');
    const first = await link.ready;
    model.rows.unshift({ n: 0 });
    model.rows[2].n = 3;
    await settle();
    expect([first, link.value]).toEqual([
      [{ n: 1 }, { n: 2 }],
      [{ n: 0 }, { n: 1 }, { n: 3 }],
    ]);
    expect(link.value[1]).toBe(first[0]);
  });

  it('keeps a subscription until its last link ends', async () => {
    const { model, client, settle } = await start({ a: [], b: [] }, {}, { limits: { subscriptions: 1 } });
    const [one, two] = [client.subscribe('/a'), client.subscribe('/a')];
    await one.ready;
    one.unlink();
    model.a.push(1);
    await settle();
    expect([one.value, two.value]).toEqual([[], [1]]);
    await expectAsync(client.subscribe('/b').ready).toBeRejectedWith(
      jasmine.objectContaining({ code: 'REFUSED' }),
    );
    two.unlink();
    expect(await client.subscribe('/b').ready).toEqual([]);
  });

  it('does not disturb a link when an overlapping one starts', async () => {
    const { client, settle } = await start({ a: { b: { c: [1] } } });
    const middle = client.subscribe('/a/b');
    const value = await middle.ready;
    const [outer, inner] = [client.subscribe('/a'), client.subscribe('/a/b/c')];
    await settle();
    expect(middle.value).toBe(value);
    expect(outer.value.b).toBe(value);
    expect(inner.value).toBe(value.c);
  });

  it('fails a link while nothing is at its pointer', async () => {
    const { model, client, settle } = await start({ a: {} });
    const [link, never] = [client.subscribe('/a'), client.subscribe('/never')];
    await link.ready;
    delete model.a;
    await settle();
    for (const { status, value, error } of [link, never]) {
      expect([status, value, error.code]).toEqual(['failed', undefined, 'NOT_FOUND']);
    }
    model.a = [1];
    await settle();
    expect([link.status, link.value]).toEqual(['live', [1]]);
  });

  it('is stale after a drop, and then restored with what did not change', async () => {
    const { model, client, drop } = await start({ a: { same: {}, n: 1 } });
    const link = client.subscribe('/a');
    const first = await link.ready;
    const seen = [];
    link.subscribe((value, { status }) => seen.push([status, value.n]));
    drop();
    model.a.n = 2;
    await until(() => seen.length === 2);
    expect(seen).toEqual([
      ['stale', 1],
      ['live', 2],
    ]);
    expect(link.value.same).toBe(first.same);
  });

  it('rejects a call in flight at a drop and never repeats it, but sends one made afterwards', async () => {
    const hang = jasmine.createSpy().and.returnValue(new Promise(() => {}));
    const { client, drop } = await start({ hang });
    const call = client.call('hang');
    await until(() => hang.calls.any());
    drop();
    await expectAsync(call).toBeRejectedWith(jasmine.objectContaining({ code: 'DISCONNECTED' }));
    expect(await client.call('nothing')).toBeNull();
    expect(hang).toHaveBeenCalledTimes(1);
  });

  it('runs onConnect on each connection, before it subscribes', async () => {
    let visits = 0;
    const model = {
      async signIn() {
        this.session.user = { visit: await new Promise((resolve) => setImmediate(resolve, ++visits)) };
      },
    };
    const { client, drop } = await start(model, { onConnect: ({ call }) => call('signIn') });
    const link = client.subscribe('/session/user');
    expect(await link.ready).toEqual({ visit: 1 });
    drop();
    await until(() => link.value?.visit === 2);
  });

  it('leaves a server that has gone silent, and tries again', async () => {
    const client = open(await mockServer(() => {}), { heartbeat: 10 });
    for (let attempt = 0; attempt < 2; attempt++) {
      await expectAsync(client.call('any')).toBeRejectedWithError(/connection was lost/);
    }
  });

  it('stays connected while a slow line brings one big value, which takes many heartbeats', async () => {
    const site = await serve({ big: ['.'.repeat(5_000_000)] }, { limits: { heartbeat: 300 } });
    const proxy = await startProxy({
      port: site.server.address().port,
      atStop: (stop) => endings.push(stop),
    });
    const onConnect = jasmine.createSpy();
    proxy.freezeAfter(100_000);
    const link = open(new URL(proxy.url).host, { heartbeat: 150, onConnect }).subscribe('/big');
    // The client's pings are the only clock that it has.
    const pings = spyOn(Calls.prototype, 'make').and.callThrough();
    await until(() => pings.calls.count() > 10 || link.error);
    expect([link.value, link.error]).toEqual([undefined, undefined]);
    proxy.thaw();
    expect([(await link.ready)[0].length, onConnect.calls.count()]).toEqual([5_000_000, 1]);
  });

  it('asks for the value again when a patch does not fit', async () => {
    let version = 0;
    const host = await mockServer(({ id, method }, send) => {
      const publish = (operation) => send({ method: 'PUB', params: [[operation]] });
      send({ id });
      if (method !== 'SUB') return;
      publish({ op: 'replace', path: '/a', value: [++version] });
      if (version === 1) publish({ op: 'remove', path: '/a/x/y' });
    });
    const link = open(host).subscribe('/a');
    await until(() => link.value?.[0] === 2);
    expect(link.status).toBe('live');
  });

  it('ends its calls and links when it is closed', async () => {
    const { client } = await start({ a: {} });
    const waiting = [client.call('nothing'), client.subscribe('/a').ready];
    client.close();
    for (const each of [...waiting, client.call('nothing')])
      await expectAsync(each).toBeRejectedWithError(/closed/);
    expect(() => client.subscribe('/a')).toThrowError(/closed/);
  });

  it('names an origin in Node, and says what is wrong with its arguments', async () => {
    const { client } = await start(
      {},
      { headers: { origin: 'http://a.example' } },
      { origins: ['a.example'] },
    );
    expect(await client.call('nothing')).toBeNull();
    expect(() => client.subscribe('items')).toThrowError(/JSON Pointer/);
    for (const url of [undefined, '/model', 'localhost:3000']) expect(() => connect(url)).toThrowError(/URL/);
  });

  it('keeps overlapping links equal to the model, as they come and go among random mutations', async () => {
    const toggle = fc.constantFrom(...POINTERS);
    const step = fc.oneof(mutation, mutation, toggle, fc.constantFrom('tick', 'tick', 'check'));
    const steps = fc.array(step, { maxLength: 50, size: 'max' });
    const property = fc.asyncProperty(steps, fc.boolean(), async (steps, enableSplice) => {
      options.enableSplice = enableSplice;
      const { model, client, settle } = await start(initialModel());
      const mutate = mutator(model);
      const links = new Map(POINTERS.map((pointer) => [pointer, client.subscribe(pointer, deepFreeze)]));
      await settle();
      for (const step of [...steps, 'check']) {
        if (typeof step === 'object') mutate(step);
        else if (step === 'tick') await new Promise(setImmediate);
        else if (step === 'check') {
          await settle();
          for (const [pointer, { value, error }] of links) {
            const wasRefused = error?.cause instanceof RpcError;
            if (!wasRefused) expect(value ?? null).toEqual(expectedAt(model, pointer));
          }
        } else if (links.has(step)) {
          links.get(step).unlink();
          links.delete(step);
        } else links.set(step, client.subscribe(step, deepFreeze));
      }
      expect(await client.subscribe('/data').ready).toEqual(expectedAt(model, '/data'));
    });
    const numRuns = Number(process.env.RUNS ?? 100);
    await fc.assert(
      property.afterEach(() => (end(), serve.close())),
      { seed: 6, numRuns },
    );
  });
});
