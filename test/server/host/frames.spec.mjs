import fc from 'fast-check';
import { assemble } from '#client/assemble';
import { nestsDeeperThan } from '#protocol/json';
import { SessionCookie } from '#server/host/session/cookie';
import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';

const junk = fc.oneof(
  fc.jsonValue({ maxDepth: 3 }),
  fc.constantFrom('__proto__', 'constructor', 0, 1, -1, 2 ** 53),
);
const or = (...likely) => fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...likely) }, junk);
const held = fc.record({ epoch: or(''), version: or(0, 1, 99), fingerprint: or('') });
const forModels = fc.record(
  {
    type: or('link', 'unlink', 'resync'),
    link: or(1, 2),
    model: or('echo', 'old', 'mine'),
    where: junk,
    held,
  },
  { requiredKeys: ['type', 'link', 'model'] },
);
const actions = ['set', 'login', 'logout', 'subscribe', 'destroy', 'session'].map((name) => `app.${name}`);
const forRpc = fc.record({
  id: or(1),
  m: or(...actions),
  p: fc.oneof(fc.array(junk, { maxLength: 2 }), junk),
});
const frame = fc.oneof(
  { weight: 6, arbitrary: forModels.map((message) => `1|${JSON.stringify(message)}`) },
  { weight: 6, arbitrary: forRpc.map((message) => `2|${JSON.stringify(message)}`) },
  fc
    .tuple(fc.constantFrom('0', '1', '2', 'X', '__proto__', ''), fc.oneof(fc.json(), fc.string()))
    .map((parts) => parts.join('|')),
  fc.uint8Array(),
);

describe('Arbitrary input', () => {
  let app;

  async function serves(sendJunk, arbitrary, numRuns) {
    const old = { make: (des, chan) => (des.use('session'), { poll: (where) => chan(where) }) };
    const models = { echo: { poll: (where) => where }, old, mine: { share: 'user', poll: () => 1 } };
    app = await startApp({ models, config: { linger: 1 }, setup: (ss) => ss.ws.transport.use('engineio') });
    const bystander = app.connect();
    const link = bystander.linkModel('echo', 'bystander');
    await link.ready;
    const changed = jasmine.createSpy();
    link.subscribe(changed);
    await fc.assert(fc.asyncProperty(arbitrary, sendJunk), { seed: 11, numRuns });
    await until(() => app.channels.length === 1);
    expect([await bystander.rpc('app.whoami'), changed.calls.count(), Object.keys(Object.prototype)]).toEqual(
      [null, 0, []],
    );
    expect(app.logs.filter((line) => line.startsWith('The responder'))).toEqual([]);
  }

  it('as frames is answered or closes its socket, and touches nobody else', async () => {
    const send = async (frames) => {
      const socket = await app.socket();
      for (const each of frames) socket.send(each);
      socket.tell('rpc', { id: -7, m: 'app.whoami', p: [] });
      await until(
        () => socket.readyState === socket.CLOSED || socket.heard('rpc').some(({ id }) => id === -7),
      );
      socket.close();
    };
    await serves(send, fc.array(frame, { maxLength: 8 }), 250);
  });

  it('as bytes after a handshake touches nobody else', async () => {
    const send = async (bytes) => {
      const socket = await app.socket();
      socket.response.socket.end(bytes);
      await socket.closed;
    };
    await serves(send, fc.uint8Array({ minLength: 1, maxLength: 40 }), 60);
  });

  it('as engine.io requests touches nobody else', async () => {
    const send = async ([query, body]) => {
      const url = `${app.url}/_ss/io?EIO=4&transport=polling`;
      const { sid } = JSON.parse((await (await fetch(url)).text()).slice(1));
      for (const text of [body, '1'])
        await (await fetch(`${url}&sid=${sid}`, { method: 'POST', body: text })).text();
      await (await fetch(`${app.url}/_ss/io?${query}`)).text();
    };
    const body = fc.oneof(
      fc.string(),
      frame.map((each) => `4${each}`),
    );
    await serves(send, fc.tuple(fc.webQueryParameters(), body), 40);
  });

  it('as a cookie names no session', () => {
    const cookie = fc.array(
      fc.oneof(
        fc.string(),
        fc.string().map((text) => `connect.sid=s:${text}`),
      ),
    );
    const reader = new SessionCookie('connect.sid', ['secret']);
    fc.assert(
      fc.property(cookie, (pairs) => void expect(reader.claimsIn(pairs.join(';'))).toEqual([])),
      { seed: 3 },
    );
  });

  it('as JSON has its depth measured exactly', () => {
    const depthOf = (value) =>
      value && typeof value === 'object' ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;
    const exact = (value, limit) =>
      void expect(nestsDeeperThan(JSON.stringify(value), limit)).toBe(depthOf(value) > limit);
    fc.assert(fc.property(fc.jsonValue({ stringUnit: fc.constantFrom(...'[]{}"\\a') }), fc.nat(3), exact), {
      seed: 3,
      numRuns: 500,
    });
  });

  it('from a server leaves the client working', () => {
    spyOn(console, 'error');
    const fromServer = fc.oneof(
      frame.filter((each) => typeof each === 'string'),
      fc
        .record({
          c: or(1),
          v: or(1, 2),
          patch: fc.array(fc.record({ op: or('add', 'move'), path: or('/a'), value: junk })),
        })
        .map((m) => `1|${JSON.stringify(m)}`),
    );
    const hello = {
      type: 'hello',
      protocol: 1,
      heartbeat: 1e6,
      limits: {},
      responders: { events: 0, models: 1, rpc: 2 },
    };
    const survives = (frames) => {
      let server;
      const client = assemble((listener) => ((server = listener), { send() {}, close() {} }));
      const link = client.linkModel('rows');
      const attach = `1|${JSON.stringify({ link: 1, status: 'live', attach: { channel: 1, epoch: '', version: 0 } })}`;
      server.open();
      for (const text of [
        `X|${JSON.stringify(hello)}`,
        attach,
        '1|{"c":1,"v":1,"value":{}}',
        ...frames,
        attach,
        '1|{"c":1,"v":9,"value":"end"}',
      ]) {
        server.message(text);
      }
      expect(link.value).toBe('end');
      client.close();
    };
    fc.assert(fc.property(fc.array(fromServer), survives), { seed: 3, numRuns: 300 });
  });
});
