import { gate, startApp } from '../../support/app.mjs';
import { installClock } from '../../support/mock-clock.mjs';
import { next, withCode } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

async function clientOf(actions, options) {
  const app = await startApp({ rpc: { 'shop/till': { actions } }, ...options });
  return Object.assign(app.connect(), { app });
}

describe('An action', () => {
  it('that never answers is named in development, once', async () => {
    const client = await clientOf((req, res) => ({ five: () => 5, fine: () => res() }), {
      env: 'development',
    });
    await client.rpc('shop.till.fine');
    installClock();
    try {
      for (let i = 0; i < 2; i++) client.rpc('shop.till.five').catch(() => {});
      await client.rpc('shop.till.fine');
      jasmine.clock().tick(10_000);
    } finally {
      jasmine.clock().uninstall();
    }
    expect(client.app.logs).toEqual([jasmine.stringContaining('"shop.till.five" has not answered in 10 s')]);
  });

  it('is named by its path, and answers with any number of values', async () => {
    const client = await clientOf((req, res) => ({ echo: (...args) => res(...args) }));
    const all = (...args) =>
      new Promise((resolve) => client.rpc('shop.till.echo', ...args, (...values) => resolve(values)));
    expect([await all(), await all(1, null, { a: [] })]).toEqual([[], [1, null, { a: [] }]]);
    expect(await client.rpc('shop.till.echo', 'first', 'second')).toBe('first');
  });

  it('gets no $$hashKey at any depth', async () => {
    const client = await clientOf((req, res) => ({ echo: res }));
    const row = { $$hashKey: 'a', lines: [{ $$hashKey: 'b', $n: 1 }] };
    expect(await client.rpc('shop.till.echo', row)).toEqual({ lines: [{ $n: 1 }] });
  });

  it('answers with its result if it is async, unless that is undefined', async () => {
    const client = await clientOf((req, res) => ({
      result: async () => false,
      later: async () => void setImmediate(res, 'by res'),
      both: async () => (res('first'), 'second'),
      query: () => (setImmediate(res, 'by res'), { then: () => fail('A query object was run') }),
    }));
    const names = ['result', 'later', 'both', 'query'];
    expect(await Promise.all(names.map((name) => client.rpc(`shop.till.${name}`)))).toEqual([
      false,
      'by res',
      'first',
      'by res',
    ]);
  });

  it('fails its own call alone, whatever it throws', async () => {
    const client = await clientOf((req, res) => ({
      throws: () => JSON.parse('{'),
      rejects: () => Promise.reject(null),
      unsendable: () => setImmediate(res, 1n),
      flags: () => ((req.error = { message: 'no' }), res()),
    }));
    for (const name of ['throws', 'rejects', 'unsendable', 'flags']) {
      await expectAsync(client.rpc(`shop.till.${name}`)).toBeRejectedWith(withCode('ACTION_FAILED'));
    }
    expect([await client.rpc('app.whoami'), client.app.logs.length]).toEqual([null, 4]);
  });

  it('shows its error in production only if that says expose', async () => {
    const client = await clientOf(
      () => ({
        hidden: () => Promise.reject(new Error('SELECT secret')),
        shown: () =>
          Promise.reject(Object.assign(new Error('Out of stock'), { expose: true, code: 'STOCK' })),
      }),
      { env: 'production' },
    );
    const [hidden, shown] = await Promise.all(
      ['hidden', 'shown'].map((n) => client.rpc(`shop.till.${n}`).catch((e) => e)),
    );
    expect(hidden.message + hidden.stack).not.toContain('secret');
    expect([shown.code, shown.message, shown.serverStack]).toEqual(['STOCK', 'Out of stock', undefined]);
  });

  it("is out of reach unless it is the file's own and public", async () => {
    const reached = jasmine.createSpy();
    const actions = () =>
      Object.assign(Object.create({ inherited: reached }), { _private: reached, data: 1 });
    const client = await clientOf(actions);
    const members = ['inherited', '_private', 'data', 'constructor', '__proto__', 'toString', ''];
    for (const name of [
      ...members.map((member) => `shop.till.${member}`),
      'shop.till',
      'constructor.name',
      '',
      'x',
    ]) {
      await expectAsync(client.rpc(name)).toBeRejectedWith(withCode('NO_ACTION'));
    }
    expect(reached).not.toHaveBeenCalled();
  });

  it("never has its arguments logged, and a client's text stays on its line", async () => {
    spyOn(console, 'error');
    const actions = () => ({ login: (user) => Promise.reject(new Error(`No user ${user}`)) });
    const client = await clientOf(actions, { env: 'development' });
    await client.rpc('shop.till.login', 'ann\n    at forged\u001b[2J', 'hunter2').catch(() => {});
    await client.rpc('no\nsuch', 'hunter2').catch(() => {});
    expect(client.app.logs.map((entry) => entry.split('\n')[0])).toEqual([
      'Action "shop.till.login": Error: No user ann\\u000a    at forged\\u001b[2J',
      'Action "no\\nsuch": There is no action "no\\nsuch" in server/rpc',
    ]);
    expect(client.app.logs.join()).not.toMatch(/hunter2|\n +at forged/);
  });

  it('runs behind its middleware, in order, by name or as a function', async () => {
    const mark = (text) => (req, res, next) => ((req.marks = [...(req.marks ?? []), text]), next());
    const middleware = {
      'deep/er': { mark },
      single: mark,
      stop: { all: () => (req, res) => res('stopped') },
    };
    const actions = (req, res) => {
      req.use('deep.er.mark', 'a');
      req.use(mark, 'b');
      req.use('single', 'c');
      req.use('debug');
      if (req.params[0]) req.use(req.params[0]);
      return { marks: () => res(req.marks) };
    };
    const client = await clientOf(actions, { middleware });
    expect(await client.rpc('shop.till.marks')).toEqual(['a', 'b', 'c']);
    expect(client.app.logs).toEqual([jasmine.stringContaining('shop.till.marks')]);
    expect(await client.rpc('shop.till.marks', 'stop.all')).toBe('stopped');
    await expectAsync(client.rpc('shop.till.marks', 'stop.toString')).toBeRejectedWith(
      withCode('NO_MIDDLEWARE'),
    );
  });

  it('is given what the app added to ss.api, and the log that the app put in place', async () => {
    const log = jasmine.createSpyObj(['info', 'warn', 'error']);
    const setup = (ss) => void (ss.api.add('db', 'the database'), (ss.log = log));
    const client = await clientOf((req, res, ss) => ({ db: () => (ss.log.info('asked'), res(ss.db)) }), {
      setup,
    });
    expect(await client.rpc('shop.till.db')).toBe('the database');
    expect(log.info).toHaveBeenCalledOnceWith('asked');
    expect(() => client.app.ss.api.add('db', 1)).toThrowError(/"db".*taken/);
  });
});

describe('A call', () => {
  it('that is in flight at a drop is rejected and never sent again; one made after it waits', async () => {
    const calls = [];
    const client = await clientOf((req, res) => ({ pay: (n) => calls.push(n) > 1 && res(n) }));
    const lost = client.rpc('shop.till.pay', 1);
    await until(() => calls.length === 1);
    client.app.drop();
    await expectAsync(lost).toBeRejectedWith(withCode('DISCONNECTED'));
    expect([await client.rpc('shop.till.pay', 2), calls]).toEqual([2, [1, 2]]);
  });

  it('is rejected by ss.close(), before or after', async () => {
    const client = await clientOf(() => ({}));
    const early = client.rpc('app.whoami');
    const link = client.linkModel('any');
    client.close();
    for (const promise of [early, link.ready, client.rpc('app.whoami'), client.linkModel('other').ready]) {
      await expectAsync(promise).toBeRejectedWith(withCode('CLOSED'));
    }
  });
});

describe('ss.stop()', () => {
  it('lets a running action finish, then has clients reconnect, and holds their new calls till then', async () => {
    const work = gate();
    let started = 0;
    const rpc = { job: { actions: () => ({ run: () => (started++, work) }) } };
    const app = await startApp({ rpc });
    const [client, socket] = [app.connect(), await app.socket()];
    const running = client.rpc('job.run');
    await until(() => started === 1);
    const stopped = app.stop({ keepClients: true });
    await next(client, '__ss:leave');
    const held = client.rpc('job.run');
    await expectAsync(app.socket()).toBeRejectedWithError(/503/);
    work.open('done');
    expect([await running, await socket.closed]).toEqual(['done', [1012, 'RECONNECT']]);
    await stopped;
    expect(started).toBe(1);
    await startApp({ rpc, port: app.port });
    expect(await held).toBe('done');
  });

  it('can be followed by another start', async () => {
    const app = await startApp({ models: { one: { poll: () => 1 } } });
    const link = app.connect().linkModel('one');
    await link.ready;
    await app.ss.stop();
    await until(() => link.status === 'stale');
    app.ss.start(app.server);
    await until(() => link.status === 'live');
    expect(link.value).toBe(1);
  });
});
