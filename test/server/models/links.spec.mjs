import { gate, startApp } from '../../support/app.mjs';
import { modelOf, morePolls, table } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

describe('A link', () => {
  it('gets the value, and then each change as a patch', async () => {
    const source = { value: table(50) };
    const client = (await startApp({ models: { rows: modelOf(source) } })).connect();
    const link = client.linkModel('rows');
    expect(link.status).toBe('loading');
    const first = await link.ready;
    expect([first, link.status]).toEqual([table(50), 'live']);

    source.value[7].total = -1;
    await until(() => link.value[7].total === -1);
    expect(client.frames.at(-1).patch).toEqual([{ op: 'replace', path: '/7/total', value: -1 }]);
    expect(first[7].total).toBe(7);
    expect(link.value[8]).toBe(first[8]);
  });

  it('follows a model beside a link to its other name', async () => {
    const source = { value: 1 };
    const client = (await startApp({ models: { 'my-rows': modelOf(source) } })).connect();
    const links = ['my-rows', 'my_rows'].map((name) => client.linkModel(name));
    await Promise.all(links.map((link) => link.ready));
    source.value = 2;
    await until(() => links[1].value === 2);
    await morePolls(source);
    expect(links[0].value).toBe(2);
  });

  it('goes on after a drop, though listeners to the connection throw', async () => {
    const logged = spyOn(console, 'error');
    const source = { value: 1 };
    const app = await startApp({ models: { rows: modelOf(source) } });
    const client = app.connect();
    for (const event of ['connect', 'disconnect']) {
      client.server.once(event, () => {
        throw new Error(event);
      });
    }
    const link = client.linkModel('rows');
    await link.ready;
    app.drop();
    source.value = 2;
    await until(() => link.value === 2);
    expect(logged.calls.allArgs().map(([error]) => error.message)).toEqual(['connect', 'disconnect']);
  });

  it('is sent nothing while the result stays the same', async () => {
    const source = { value: { at: new Date(0), padding: table(5) } };
    const client = (await startApp({ models: { clock: modelOf(source) } })).connect();
    const link = client.linkModel('clock');
    await link.ready;
    source.value = { at: new Date(1), padding: table(5), b: undefined };
    await until(() => link.value.at === new Date(1).toISOString());
    await morePolls(source);
    await client.rpc('app.whoami');
    expect(client.frames.slice(2).map((frame) => frame.patch)).toEqual([
      [{ op: 'replace', path: '/at', value: '1970-01-01T00:00:00.001Z' }],
    ]);
  });

  it('follows a root of any kind', async () => {
    const source = { value: null };
    const app = await startApp({ models: { any: modelOf(source) } });
    const seen = [];
    await app.connect().linkModel('any', undefined, (value) => seen.push(JSON.stringify(value))).ready;
    const texts = [
      '7',
      '[1]',
      '{"0":1}',
      'false',
      '""',
      '{"a/b":1,"~":2,"":3,"constructor":4,"__proto__":{"x":5}}',
    ];
    for (const text of texts) {
      source.value = JSON.parse(text);
      await until(() => seen.at(-1) === text);
    }
    expect(seen).toEqual(['null', ...texts]);
    expect({}.x).toBeUndefined();
  });

  it('gets null from a poll that finds nothing', async () => {
    const app = await startApp({ models: { row: { poll: () => undefined } } });
    expect(await app.connect().linkModel('row').ready).toBeNull();
  });

  it('shares one channel with every client whose where differs only in key order', async () => {
    const wheres = [];
    const app = await startApp({
      models: { echo: { pollFreq: 60_000, poll: (where) => wheres.push(where) } },
    });
    const [one, two] = [app.connect(), app.connect()];
    await one.linkModel('echo', { x: 1, y: { a: 1, b: 2 } }).ready;
    await two.linkModel('echo', { y: { b: 2, a: 1, $$hashKey: 'object:1' }, x: 1 }).ready;
    expect(wheres).toEqual([{ x: 1, y: { a: 1, b: 2 } }]);
    await two.linkModel('echo', { x: 2 }).ready;
    expect(app.channels.length).toBe(2);
  });

  it('shares the wire with an equal link of its client, and outlives it', async () => {
    const source = { value: 1 };
    const app = await startApp({ models: { count: modelOf(source) } });
    const client = app.connect();
    const [a, b] = [client.linkModel('count', { x: 1, y: 2 }), client.linkModel('count', { y: 2, x: 1 })];
    await b.ready;
    expect(app.channels[0].links.size).toBe(1);
    a.unlink();
    source.value = 2;
    await until(() => b.value === 2);
    expect(a.value).toBe(1);
    client.unlinkModel('count', { x: 1, y: 2 });
    await until(() => app.channels.length === 0);
  });

  it('keeps its value while polls fail, and is live again after', async () => {
    let failures = 0;
    const poll = () => {
      if (failures-- > 0) throw new Error('the database is away');
      return 'up';
    };
    const app = await startApp({ models: { flaky: { poll } } });
    const link = app.connect().linkModel('flaky');
    await link.ready;
    const seen = [];
    link.subscribe((value) => seen.push([link.status, value, link.error?.message]));
    failures = 3;
    await until(() => seen.length === 2);
    expect(seen).toEqual([
      ['stale', 'up', 'the database is away'],
      ['live', 'up', undefined],
    ]);
    expect(app.logs).toEqual([jasmine.stringMatching(/^Model flaky: Error: the database is away\n +at /)]);
  });

  it('has a failure logged once, with its cause, though the message differs each time', async () => {
    let polls = 0;
    const poll = () =>
      Promise.reject(new Error(`Query ${++polls} failed`, { cause: new Error('ECONNREFUSED') }));
    const app = await startApp({ models: { flaky: { poll } } });
    app.connect().linkModel('flaky');
    await until(() => polls >= 3);
    expect(app.logs).toEqual([
      jasmine.stringMatching(/Query 1 failed\n[^]*\nCaused by: Error: ECONNREFUSED\n +at /),
    ]);
  });

  it('turns stale past the timeout, and still takes the late result', async () => {
    const result = gate();
    const app = await startApp({ models: { slow: { poll: () => result } }, config: { timeout: 200 } });
    const link = app.connect().linkModel('slow');
    await until(() => link.error?.code === 'POLL_SLOW');
    expect([link.status, app.logs.join()]).toEqual(['stale', jasmine.stringMatching(/slow.*200 ms/)]);
    result.open('late');
    expect([await link.ready, link.status]).toEqual(['late', 'live']);
  });

  it('drops the result of a poll that was running when the last client left', async () => {
    const result = gate();
    const signals = [];
    const app = await startApp({
      models: { slow: { poll: (_, { signal }) => (signals.push(signal), result) } },
    });
    const client = app.connect();
    const link = client.linkModel('slow');
    await until(() => signals.length === 1);
    link.unlink();
    await until(() => signals[0].aborted);
    result.open('late');
    await client.rpc('app.whoami');
    expect([app.channels, client.frames, app.logs]).toEqual([[], [], []]);
  });

  for (const [what, make] of Object.entries({
    'a BigInt': () => ({ rows: [{ total: 1n }] }),
    'a cycle': (value = { rows: [{}] }) => ((value.rows[0].total = value), value),
  })) {
    it(`fails on ${what}, and the log names the model and the path`, async () => {
      const app = await startApp({ models: { odd: { poll: () => make() }, fine: { poll: () => 1 } } });
      const client = app.connect();
      const link = client.linkModel('odd');
      await expectAsync(link.ready).toBeRejectedWith(jasmine.objectContaining({ code: 'NOT_JSON' }));
      expect([link.status, app.logs]).toEqual(['failed', [jasmine.stringMatching(/odd.*\/rows\/0\/total/)]]);
      expect(await client.linkModel('fine').ready).toBe(1);
    });
  }

  for (const name of ['nope', '../rpc/app', 'constructor', '__proto__', 'toString()']) {
    it(`fails on the unknown model ${name}, and names it`, async () => {
      const link = (await startApp()).connect().linkModel(name);
      await expectAsync(link.ready).toBeRejected();
      expect([link.status, link.error.code]).toEqual(['failed', 'NO_MODEL']);
      expect(link.error.message).toContain(name);
    });
  }

  for (const [env, message, stack] of [
    ['development', 'secret', true],
    ['test', 'secret', false],
    ['production', "The model bad failed. The server's log has the cause", false],
  ]) {
    it(`is told ${stack ? 'the' : 'no'} stack in ${env}`, async () => {
      const logged = spyOn(console, 'error');
      const app = await startApp({
        env,
        models: { bad: { poll: () => Promise.reject(new Error('secret')) } },
      });
      const client = app.connect();
      const link = client.linkModel('bad');
      await until(() => link.error);
      expect(link.error.message).toBe(message);
      expect(JSON.stringify(client.frames).includes('links.spec.mjs')).toBe(stack);
      expect(logged.calls.count()).toBe(Number(stack));
    });
  }

  it('is spared the diff of a result whose hash is the same, 0 too', async () => {
    const source = { value: { hash: 0, n: 1 } };
    const link = (await startApp({ models: { hashed: modelOf(source) } })).connect().linkModel('hashed');
    const seen = [];
    link.subscribe((value) => seen.push(value.n));
    await link.ready;
    source.value = { hash: 0, n: 2 };
    await morePolls(source);
    source.value = { hash: 1, n: 3 };
    await until(() => link.value.n === 3);
    expect(seen).toEqual([1, 3]);
  });

  it("follows rows by the model's key", async () => {
    const source = { value: table(30).map(({ id, ...row }) => ({ sku: `s${id}`, ...row })) };
    const client = (await startApp({ models: { stock: modelOf(source, { key: 'sku' }) } })).connect();
    const link = client.linkModel('stock');
    await link.ready;
    source.value = [...source.value.slice(1), { ...source.value[0], total: 9 }];
    await until(() => link.value[29].sku === 's0');
    expect([
      link.key,
      client.frames
        .at(-1)
        .patch.map(({ op }) => op)
        .sort(),
    ]).toEqual(['sku', ['move', 'replace']]);
  });
});

describe('ss.model.refresh', () => {
  it("lets an action's caller read its own write, even where the action saves the session", async () => {
    const source = { value: 0 };
    const actions = (req, res, ss) => {
      req.use('session');
      return {
        async add() {
          req.session.added = ++source.value;
          await req.session.save();
          await ss.model.refresh('count');
          return true;
        },
      };
    };
    const models = { count: modelOf(source, { pollFreq: 60_000, use: ['session'] }) };
    const client = (await startApp({ models, rpc: { count: { actions } } })).connect();
    const link = client.linkModel('count');
    await link.ready;
    for (let expected = 1; expected <= 5; expected++) {
      await client.rpc('count.add');
      expect(link.value).toBe(expected);
    }
  });

  it('polls the channels of one where, or all', async () => {
    const polled = [];
    const app = await startApp({
      models: { echo: { pollFreq: Infinity, poll: (where) => polled.push(where.n) } },
    });
    const client = app.connect();
    await Promise.all([1, 2].map((n) => client.linkModel('echo', { n, m: 0 }).ready));
    await app.ss.api.model.refresh('echo', { m: 0, n: 2 });
    await app.ss.api.model.refresh('echo');
    expect(polled).toEqual([1, 2, 2, 1, 2]);
  });

  it('costs one further poll for 1,000 calls during a poll', async () => {
    const first = gate();
    let polls = 0;
    const app = await startApp({
      models: { slow: { pollFreq: Infinity, poll: () => (++polls === 1 ? first : polls) } },
    });
    const link = app.connect().linkModel('slow');
    await until(() => polls === 1);
    const refreshes = Array.from({ length: 1000 }, () => app.ss.api.model.refresh('slow'));
    await new Promise(setImmediate);
    first.open(1);
    await Promise.all(refreshes);
    await until(() => link.value === 2);
    expect(polls).toBe(2);
  });

  it('rejects and logs an unknown name', async () => {
    const app = await startApp();
    await expectAsync(app.ss.api.model.refresh('ordres')).toBeRejectedWithError(/no model "ordres"/);
    expect(app.logs.join()).toContain('ordres');
  });
});
