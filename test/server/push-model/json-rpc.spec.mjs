import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import { ErrorResponse } from '#server/push-model/index';
import { request, useSites } from './site.mjs';

const result = (id, result) => ({ jsonrpc: '2.0', id, result });
const error = (id, code, message) => ({ jsonrpc: '2.0', id, error: { code, message } });
const notification = (method, ...params) => request(undefined, method, ...params);
const invalid = error(null, -32600, 'Invalid Request');
const unparsed = error(null, -32700, 'Parse error');

describe('push-model JSON-RPC', () => {
  const serve = useSites();

  describe('answers the examples of the specification:', () => {
    const model = () => ({
      subtract: (a, b) => (typeof a === 'object' ? a.minuend - a.subtrahend : a - b),
      sum: (...terms) => terms.reduce((a, b) => a + b),
      get_data: async () => ['hello', 5],
      update() {},
      notify_hello() {},
    });
    const examples = {
      'positional params': [request(1, 'subtract', 42, 23), result(1, 19)],
      'named params': [{ ...request(3, 'subtract'), params: { subtrahend: 23, minuend: 42 } }, result(3, 19)],
      'a notification': [notification('update', 1, 2, 3, 4, 5)],
      'a notification of no method': [{ jsonrpc: '2.0', method: 'foobar' }],
      'no such method': [
        { jsonrpc: '2.0', method: 'foobar', id: '1' },
        error('1', -32601, 'Method not found'),
      ],
      'invalid JSON': ['{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]', unparsed],
      'an invalid request': [{ jsonrpc: '2.0', method: 1, params: 'bar' }, invalid],
      'a batch of invalid JSON': [
        '[{"jsonrpc": "2.0", "method": "sum", "id": "1"},{"jsonrpc": "2.0", "method"]',
        unparsed,
      ],
      'an empty batch': [[], invalid],
      'a batch of one invalid request': [[1], [invalid]],
      'a batch of invalid requests': [
        [1, 2, 3],
        [invalid, invalid, invalid],
      ],
      'a mixed batch': [
        [
          request('1', 'sum', 1, 2, 4),
          notification('notify_hello', 7),
          request('2', 'subtract', 42, 23),
          { foo: 'boo' },
          { ...request('5', 'foo.get'), params: { name: 'myself' } },
          { jsonrpc: '2.0', method: 'get_data', id: '9' },
        ],
        [
          result('1', 7),
          result('2', 19),
          invalid,
          error('5', -32601, 'Method not found'),
          result('9', ['hello', 5]),
        ],
      ],
      'a batch of notifications': [[notification('notify_sum', 1, 2, 4), notification('notify_hello', 7)]],
      'a null id, and no result': [request(null, 'update'), result(null, null)],
    };

    for (const [name, [message, reply]] of Object.entries(examples)) {
      it(`${name}, by WebSocket and by POST`, async () => {
        const site = await serve(model());
        const client = await site.connect();
        client.send(message);
        await client.settle();
        expect(client.received).toEqual(reply ? [reply] : []);

        const response = await site.post(message);
        expect(response.status).toBe(reply ? 200 : 204);
        expect(await response.text()).toBe(reply ? JSON.stringify(reply) : '');
      });
    }
  });

  it('answers with an ErrorResponse that is returned or resolved', async () => {
    const refuse = () => new ErrorResponse(7, 'No', { why: 'because' });
    const client = await (await serve({ refuse, later: async () => refuse() })).connect();
    for (const method of ['refuse', 'later']) {
      expect((await client.call(method)).error).toEqual({ code: 7, message: 'No', data: { why: 'because' } });
    }
  });

  it('logs a throw, a rejection or a result with no JSON, and tells the client only -32603', async () => {
    const log = spyOn(console, 'error');
    const model = {
      throws() {
        throw new Error('secret');
      },
      rejects: () => Promise.reject(null),
      big: () => 1n,
    };
    const client = await (await serve(model)).connect();
    for (const method of ['throws', 'rejects', 'big']) {
      expect((await client.call(method)).error).toEqual({ code: -32603, message: 'Internal error' });
      expect(log.calls.mostRecent().args).toContain(method);
    }
  });

  it('gives a method the observed model as this, and leaves private members out of its result', async () => {
    const site = await serve({
      user: { name: 'Ann', _hash: 'x' },
      me() {
        return [this === site.model, this.user];
      },
    });
    expect((await (await site.connect()).call('me')).result).toEqual([true, { name: 'Ann' }]);
  });

  it('calls the methods of a class and its bases, and nothing private, built in or reserved', async () => {
    class Base extends EventEmitter {
      inherited() {
        return 'base';
      }
    }
    class Model extends Base {
      data = {};
      own() {
        return 'own';
      }
      get computed() {
        return fail('A getter ran');
      }
      _private() {}
      onConnect() {}
      onDisconnect() {}
    }
    const client = await (await serve(new Model())).connect();
    expect((await client.call('own')).result).toBe('own');
    expect((await client.call('inherited')).result).toBe('base');
    const names =
      'constructor __proto__ toString hasOwnProperty emit _private onConnect onDisconnect data computed session';
    for (const name of names.split(' ')) {
      expect((await client.call(name)).error?.code)
        .withContext(name)
        .toBe(-32601);
    }
  });

  it('runs the calls of a batch one after another', async () => {
    let stored;
    const site = await serve({
      store: async (value) => void (stored = await value),
      read: () => stored,
    });
    const response = await site.post([request(1, 'store', 5), request(2, 'read')]);
    expect(await response.json()).toEqual([result(1, null), result(2, 5)]);
  });

  it('has no SUB or UNSUB over HTTP', async () => {
    const site = await serve({ items: [] });
    const replies = await (
      await site.post([request(1, 'SUB', '/items'), request(2, 'UNSUB', '/items')])
    ).json();
    expect(replies.map(({ error }) => error.code)).toEqual([-32601, -32601]);
  });

  it('survives arbitrary frames and bodies, and answers them with JSON-RPC or nothing', async () => {
    spyOn(console, 'error');
    const site = await serve({
      items: [],
      byKey: {},
      echo: (value) => value,
      put(key, value) {
        this.byKey[key] = value;
      },
      setItem(index, value) {
        this.items[index] = value;
      },
    });
    const client = await (await site.connect()).subscribe('/items');
    const word = fc.constantFrom(
      '__proto__',
      'length',
      'toJSON',
      'then',
      '/byKey',
      '/items/0',
      '/session',
      '/~',
      4e9,
      2,
    );
    const call = fc.record(
      {
        jsonrpc: fc.oneof({ arbitrary: fc.constant('2.0'), weight: 9 }, fc.jsonValue()),
        method: fc.oneof(fc.constantFrom('SUB', 'UNSUB', 'echo', 'put', 'setItem'), word),
        params: fc.oneof(fc.array(fc.oneof(word, fc.jsonValue()), { maxLength: 2 }), fc.jsonValue()),
        id: fc.oneof(fc.nat(), fc.jsonValue()),
      },
      { requiredKeys: ['jsonrpc', 'method'] },
    );
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.json(), fc.array(call).map(JSON.stringify));
    await fc.assert(
      fc.asyncProperty(text, async (text) => {
        client.send(text);
        const body = await (await site.post(text)).text();
        await client.settle();
        const replies = [...client.received.splice(0), body ? JSON.parse(body) : []].flat();
        return replies.every(
          (each) => each.jsonrpc === '2.0' && ('result' in each || each.error || each.method),
        );
      }),
      { seed: 6, numRuns: 200 },
    );
    expect((await client.call('echo', 1)).result).toBe(1);
    expect(Object.getPrototypeOf(site.model.byKey)).toBe(Object.prototype);
  });
});
