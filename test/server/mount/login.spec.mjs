import { once } from 'node:events';
import WebSocket from 'ws';
import { gate, startApp } from '../../support/app.mjs';
import { morePolls, next, withCode } from '../../support/models.mjs';
import { historyOf, startMounted } from '../../support/mounted.mjs';
import { needRedis, startRedis } from '../../support/redis.mjs';
import { useSteadyClock } from '../../support/steady-clock.mjs';
import { until } from '../../support/until.mjs';

describe("an app's own login", () => {
  useSteadyClock();

  /** `store` has the session of each cookie or token; `clock` counts the polls of a public model. */
  let store, clock, version, checks;
  const as = (cookie) => ({ headers: { cookie } });

  beforeEach(() => {
    store = new Map(Object.entries({ a: { userId: 'ann' }, b: { userId: 'bob' } }));
    clock = { polls: 0 };
    version = 1;
    checks = 0;
  });

  const start = (options) =>
    startMounted({
      models: {
        clock: { poll: () => ++clock.polls },
        mail: { share: 'user', poll: (where, { userId }) => `${userId} ${version}` },
        staff: {
          use: (req, res, next) => (req.session.role === 'staff' ? next() : res()),
          poll: () => 'rota',
        },
        own: { share: 'none', poll: (where, { session }) => session },
        classic: { make: (des, chan) => (des.use('session'), { poll: () => chan(des.session.userId) }) },
      },
      rpc: {
        app: {
          actions: (req, res) => ({ whoami: () => res(req.session.userId ?? null), ping: () => res('pong') }),
        },
      },
      authenticate: (request, token) => (
        checks++,
        structuredClone(store.get(token ?? request.headers.cookie))
      ),
      ...options,
    });

  async function linked(client, model = 'mail') {
    const link = client.linkModel(model);
    await link.ready;
    return link;
  }

  it('is the session of middleware, actions and polls', async () => {
    store.set('a', { userId: 'ann', role: 'staff' });
    const site = await start();
    const ann = site.connect(as('a'));
    const values = ['mail', 'staff', 'own', 'classic'].map((model) => ann.linkModel(model).ready);
    expect(await Promise.all(values)).toEqual(['ann 1', 'rota', store.get('a'), 'ann']);
    expect(await ann.rpc('app.whoami')).toBe('ann');
    expect(ann.server.userId).toBe('ann');
  });

  it('leaves a visitor what is public', async () => {
    const visitor = (await start()).connect();
    await linked(visitor, 'clock');
    for (const model of ['mail', 'staff'])
      await expectAsync(visitor.linkModel(model).ready).toBeRejectedWith(withCode('DENIED'));
    expect([await visitor.rpc('app.whoami'), visitor.server.userId]).toEqual([null, null]);
  });

  it('belongs to one socket, whatever cookie others share with it', async () => {
    const site = await start();
    const tabs = ['a', 'b'].map((token) => site.connect({ ...as('a'), token: async () => token }));
    expect(await Promise.all(tabs.map((tab) => tab.linkModel('mail').ready))).toEqual(['ann 1', 'bob 1']);
  });

  /** Connects a client with each cookie, and gives the lists in which their notes gather. */
  async function notesOf(site, cookies) {
    const heard = Object.fromEntries(cookies.map((cookie) => [cookie, []]));
    for (const cookie in heard) {
      const client = site.connect(as(cookie));
      client.event.on('note', (text) => heard[cookie].push(text));
      await next(client, 'ready');
    }
    return heard;
  }

  it('chooses who gets events', async () => {
    store.set('b', { userId: 7, channels: ['floor'] });
    const site = await start();
    const heard = await notesOf(site, ['a', 'b']);
    const { publish, recheck } = site.live;
    publish.user('ann', 'note', 'for ann');
    publish.user(7, 'note', 'for 7');
    publish.channel('floor', 'note', 'for the floor');
    store.delete('b');
    await recheck(7);
    publish.user(7, 'note', 'too late');
    publish.channel('floor', 'note', 'too late');
    publish.all('note', 'end');
    await until(() => heard.a.includes('end') && heard.b.includes('end'));
    expect(heard).toEqual({ a: ['for ann', 'end'], b: ['for 7', 'for the floor', 'end'] });
  });

  it('sends events to a user whose id is an object', async () => {
    const named = { toString: () => 'ann' };
    store.set('b', { userId: { shop: 1, id: 7 } });
    store.set('c', { userId: { shop: 2, id: 7 } });
    store.set('d', { userId: `${{}}` });
    const site = await start();
    const heard = await notesOf(site, ['a', 'b', 'c', 'd']);
    site.live.publish.user([{ shop: 1, id: 7 }, named], 'note', 'hello');
    site.live.publish.all('note', 'end');
    await until(() => Object.values(heard).every((notes) => notes.includes('end')));
    expect(heard).toEqual({ a: ['hello', 'end'], b: ['hello', 'end'], c: ['end'], d: ['end'] });
  });

  it("sees a logout in the app's store by itself, and a login after it", async () => {
    const ann = (await start({ recheck: 50 })).connect(as('a'));
    const [mail, open] = [await linked(ann), await linked(ann, 'clock')];
    store.delete('a');
    await until(() => mail.status === 'denied');
    expect([mail.value, open.status, ann.server.userId]).toEqual([undefined, 'live', null]);
    store.set('a', { userId: 'cy' });
    await until(() => mail.value === 'cy 1');
  });

  it('keeps a value as it is through checks that find nothing new', async () => {
    const mail = await linked((await start({ recheck: 20 })).connect(as('a')));
    const seen = historyOf(mail);
    await until(() => checks > 5);
    expect(seen).toEqual([]);
  });

  it("takes the last user's value away before the next one's comes", async () => {
    const site = await start();
    const mail = await linked(site.connect(as('a')));
    const seen = historyOf(mail);
    store.set('a', { userId: 'bob' });
    await site.live.recheck('ann');
    await until(() => mail.value === 'bob 1');
    expect(seen).toEqual([
      ['loading', undefined],
      ['live', 'bob 1'],
    ]);
  });

  it('keeps its values when the same user comes back on a new socket', async () => {
    const site = await start();
    const ann = site.connect(as('a'));
    const mail = await linked(ann);
    const seen = historyOf(mail);
    site.drop();
    await until(() => seen.length > 0 && mail.status === 'live');
    expect(seen.map(([, value]) => value)).toEqual(['ann 1', 'ann 1']);
  });

  it('is read anew by reconnect(), which resolves when the server knows', async () => {
    let token = 'a';
    const client = (await start()).connect({ token: () => token, backoff: () => 60_000 });
    const mail = await linked(client);
    token = 'b';
    await client.server.reconnect();
    expect(client.server.userId).toBe('bob');
    expect(mail.value).not.toBe('ann 1');
    await until(() => mail.value === 'bob 1');
    token = null;
    await client.server.reconnect();
    expect(mail.value).toBeUndefined();
    client.close();
    await expectAsync(client.server.reconnect()).toBeRejectedWith(withCode('CLOSED'));
  });

  describe("with a listener of the page's for its user", () => {
    it('goes on though that throws', async () => {
      spyOn(console, 'error');
      const client = (await start()).connect(as('a'));
      client.server.on('user', () => JSON.parse('{'));
      expect(await client.rpc('app.whoami')).toBe('ann');
      expect(console.error).toHaveBeenCalledTimes(1);
    });

    it('runs a call with retry that it makes as the new user', async () => {
      const site = await start();
      const client = site.connect(as('a'));
      await client.rpc('app.ping');
      store.set('a', { userId: 'bob' });
      const asking = new Promise((resolve) =>
        client.server.once('user', () => resolve(client.rpc.with({ retry: true })('app.whoami'))),
      );
      void site.live.recheck('ann');
      expect(await asking).toBe('bob');
    });

    it('stays closed if that closes the client', async () => {
      const client = (await start()).connect();
      await new Promise((resolve) => client.server.once('user', () => resolve(client.close())));
      await expectAsync(client.rpc('app.ping')).toBeRejectedWith(withCode('CLOSED'));
    });
  });

  describe('on live.recheck', () => {
    /** Reads the store at once, and answers when `slow.gate` opens. */
    const slowly = (slow) => async (request) => {
      const session = structuredClone(store.get(request.headers.cookie));
      checks++;
      await slow.gate;
      return session;
    };

    it('enforces a right that has gone', async () => {
      store.set('a', { userId: 'ann', role: 'staff' });
      const site = await start();
      const staff = await linked(site.connect(as('a')), 'staff');
      store.set('a', { userId: 'ann' });
      void site.live.recheck('ann');
      await until(() => staff.status === 'denied');
      expect(staff.value).toBeUndefined();
    });

    it('sends nothing private, and runs no action, until the answer', async () => {
      const slow = {};
      const site = await start({ authenticate: slowly(slow) });
      const ann = site.connect(as('a'));
      const [mail] = [await linked(ann), await linked(ann, 'clock')];
      slow.gate = gate();
      store.delete('a');
      void site.live.recheck('ann');
      version++;
      const asked = ann.rpc('app.whoami');
      await morePolls(clock);
      slow.gate.open();
      expect(await asked).toBeNull();
      await until(() => mail.status === 'denied');
      expect(ann.frames.join()).not.toContain('ann 2');
    });

    it('does not trust a first check that had read the store already', async () => {
      const slow = { gate: gate() };
      const site = await start({ authenticate: slowly(slow) });
      const mail = site.connect(as('a')).linkModel('mail');
      await until(() => checks === 1);
      store.delete('a');
      await site.live.recheck('ann');
      slow.gate.open();
      await expectAsync(mail.ready).toBeRejectedWith(withCode('DENIED'));
    });

    it("touches no other user's socket", async () => {
      const site = await start();
      await linked(site.connect(as('b')));
      await site.live.recheck('ann');
      await site.live.recheck(undefined);
      expect(checks).toBe(1);
    });

    it('reaches every process, as do events and refreshes', async () => {
      needRedis();
      const redis = await startRedis();
      try {
        const options = { redis: redis.url, pollFreq: Infinity, recheck: Infinity };
        const [here, there] = [await start(options), await start(options)];
        const ann = there.connect(as('a'));
        const mail = await linked(ann);
        await linked(here.connect(as('b')));
        const note = new Promise((resolve) => ann.event.once('note', resolve));
        here.live.publish.user('ann', 'note', 'hello');
        expect(await note).toBe('hello');
        version++;
        await here.live.model.refresh('mail');
        await until(() => mail.value === 'ann 2');
        store.delete('a');
        await here.live.recheck('ann');
        await until(() => mail.status === 'denied');
        await Promise.all([here.stop(), there.stop()]);
      } finally {
        await redis.stop();
      }
    });
  });

  describe('that cannot be checked', () => {
    const faults = {
      AUTH_FAILED: () => Promise.reject(new Error('The database is down')),
      AUTH_SLOW: () => new Promise(() => {}),
    };
    for (const [code, fault] of Object.entries(faults)) {
      it(`gives ${code} and nothing private, until it can be again`, async () => {
        let broken = false;
        const authenticate = () => (broken ? fault() : { userId: 'ann' });
        const site = await start({ authenticate, recheck: 50, timeout: 500 });
        const ann = site.connect();
        const [mail, open] = [await linked(ann), await linked(ann, 'clock')];
        const heard = [];
        ann.event.on('note', (text) => heard.push(text));
        broken = true;
        await until(() => mail.error?.code === code);
        version++;
        site.live.publish.user('ann', 'note', 'secret');
        await morePolls(clock);
        await expectAsync(ann.rpc('app.whoami')).toBeRejectedWith(withCode(code));
        expect(await ann.rpc('app.ping')).toBe('pong');
        expect([mail.status, mail.value, open.status, heard]).toEqual(['stale', 'ann 1', 'live', []]);
        expect(mail.error.message).not.toContain('database');
        expect(site.logs.length).toBe(1);
        broken = false;
        await until(() => mail.value === 'ann 2' && mail.status === 'live');
      });
    }

    it('tells a client that has only just come', async () => {
      const client = (await start({ authenticate: faults.AUTH_FAILED })).connect();
      const [userId, error] = await new Promise((resolve) =>
        client.server.once('user', (...args) => resolve(args)),
      );
      expect([userId, error.code]).toEqual([undefined, 'AUTH_FAILED']);
      await linked(client, 'clock');
    });

    const mistakes = [
      [{ id: 'ann' }, /with a userId/],
      ['ann', /with a userId/],
      [{ userId: '' }, /userId must be/],
      [{ userId: 'ann', expiresAt: 1_900_000_000 }, /Multiply .* by 1000/],
      [{ userId: 'ann', expiresAt: '2099-01-01' }, /expiresAt must be/],
    ];
    for (const [result, advice] of mistakes) {
      it(`says what is wrong with ${JSON.stringify(result)}`, async () => {
        const site = await start({ authenticate: () => result });
        const mail = site.connect().linkModel('mail');
        await until(() => mail.error);
        expect([mail.error.code, mail.value]).toEqual(['AUTH_FAILED', undefined]);
        expect(site.logs.join()).toMatch(advice);
      });
    }
  });

  describe('with handshake middleware', () => {
    const redirect = (res) => res.writeHead(302, { location: '/login' }).end();

    it('runs it in order, on a request that holds nothing of the last time', async () => {
      const seen = [];
      const handshake = [
        (req, res, next) => (seen.push(req.user), (req.user = req.headers.cookie), next()),
        async (req, res, next) => ((req.user += '!'), res.setHeader('set-cookie', 'a=b'), next()),
      ];
      const site = await start({ handshake, authenticate: ({ user }) => ({ userId: user }), recheck: 20 });
      expect(await site.connect(as('ann')).linkModel('mail').ready).toBe('ann! 1');
      await until(() => seen.length > 2);
      expect(new Set(seen)).toEqual(new Set([undefined]));
    });

    const refusals = {
      'answers with a redirect': (req, res) => redirect(res),
      'answers, and goes on to call next': (req, res, next) => (res.end('no'), next()),
      'fails with 401': (req, res, next) => next(Object.assign(new Error('no'), { status: 401 })),
    };
    for (const [how, handshake] of Object.entries(refusals)) {
      it(`refuses the whole socket if that ${how}`, async () => {
        const client = (await start({ handshake })).connect(as('a'));
        const call = client.rpc('app.ping');
        await expectAsync(client.linkModel('clock').ready).toBeRejectedWith(withCode('HANDSHAKE_REFUSED'));
        await expectAsync(call).toBeRejectedWith(withCode('HANDSHAKE_REFUSED'));
        expect([clock.polls, checks]).toEqual([0, 0]);
      });
    }

    it('takes private values away when it begins to refuse, and lets the client back after', async () => {
      const handshake = (req, res, next) => (store.has('a') ? next() : redirect(res));
      const mail = await linked((await start({ handshake, recheck: 30 })).connect(as('a')));
      store.delete('a');
      await until(() => mail.error?.code === 'HANDSHAKE_REFUSED');
      expect(mail.value).toBeUndefined();
      store.set('a', { userId: 'ann' });
      await until(() => mail.value === 'ann 1');
    });

    it('runs no call that was waiting for a check which then refuses', async () => {
      const [arrived, wipe] = [gate(), jasmine.createSpy('wipe')];
      const handshake = (req, res, next) => (store.has('a') ? next() : arrived.then(() => redirect(res)));
      const actions = () => (arrived.open(), { wipe });
      const site = await start({ handshake, rpc: { disk: { actions } }, timeout: 60_000 });
      const client = site.connect(as('a'));
      await next(client, 'ready');
      store.delete('a');
      void site.live.recheck('ann');
      await expectAsync(client.rpc('disk.wipe')).toBeRejectedWith(withCode('HANDSHAKE_REFUSED'));
      expect(wipe).not.toHaveBeenCalled();
    });

    it('gives a code if that never calls next, ends its response, and stops asking when the client has gone', async () => {
      let [begun, ended] = [0, 0];
      const handshake = (req, res) => (begun++, res.on('close', () => ended++));
      const site = await start({ handshake, timeout: 30, recheck: 10 });
      const client = site.connect(as('a'));
      const mail = client.linkModel('mail');
      await until(() => mail.error?.code === 'AUTH_SLOW');
      expect(site.logs.join()).toContain('has not called next()');
      client.close();
      await site.live.stop();
      await until(() => ended === begun);
      const before = begun;
      await linked((await start()).connect(), 'clock');
      await morePolls(clock);
      expect(begun).toBe(before);
    });
  });

  describe('by token', () => {
    /** A token is its user and its expiry. */
    const mint = (ms) => `ann ${Date.now() + ms}`;
    const read = (request, token) => (
      checks++,
      token && { userId: 'ann', expiresAt: Number(token.slice(4)) }
    );
    const verify = (request, token) => {
      const session = read(request, token);
      if (session.expiresAt <= Date.now()) throw new Error(`${token} has expired`);
      return session;
    };

    it('is renewed before it expires, with no gap', async () => {
      const token = jasmine.createSpy().and.callFake(async () => mint(2000));
      const mail = await linked((await start({ authenticate: verify })).connect({ token }));
      const seen = historyOf(mail);
      await until(() => token.calls.count() > 3);
      version++;
      await until(() => mail.value === 'ann 2');
      expect(seen).toEqual([['live', 'ann 2']]);
    });

    const ends = {
      'the same one comes again': [read, (first) => first],
      'the same one comes again, and authenticate throws': [verify, (first) => first],
      'the token function rejects': [read, () => Promise.reject(new Error('offline'))],
      'the token function hangs': [read, () => new Promise(() => {})],
    };
    for (const [how, [authenticate, later]] of Object.entries(ends)) {
      it(`ends at its expiry if ${how}, and a new one brings it back`, async () => {
        spyOn(console, 'error');
        let first;
        const token = jasmine.createSpy().and.callFake(() => (first ? later(first) : (first = mint(1500))));
        const site = await start({ authenticate, timeout: 300 });
        const ann = site.connect({ token });
        const [mail, open] = [await linked(ann), await linked(ann, 'clock')];
        await until(() => mail.value === undefined);
        expect(Date.now()).not.toBeLessThan(Number(first.slice(4)));
        const calls = token.calls.count();
        await morePolls(clock, 10);
        expect(token.calls.count() - calls).toBeLessThan(3);
        expect([open.status, ann.server.userId]).toEqual(['live', null]);
        expect(site.logs.join()).not.toContain(first);
        token.and.callFake(() => mint(60_000));
        await until(() => mail.value === 'ann 1');
      });
    }

    it('sends nothing that was polled after the expiry, while the next check takes its time', async () => {
      const expiresAt = new Date(Date.now() + 900);
      const authenticate = () => (checks++ === 0 ? { userId: 'ann', expiresAt } : new Promise(() => {}));
      const models = { time: { share: 'user', poll: () => Date.now() } };
      const time = await linked((await start({ authenticate, models, timeout: 500 })).connect(), 'time');
      const seen = historyOf(time);
      await until(() => time.value === undefined);
      expect(seen.filter(([, value]) => value > expiresAt.getTime() + 1)).toEqual([]);
    });

    it('is in no URL or header', async () => {
      let asked;
      const site = await start({
        authenticate: (request, token) => ((asked = [request.url, request.rawHeaders]), { userId: token }),
      });
      expect(await site.connect({ token: () => 's3cret' }).linkModel('mail').ready).toBe('s3cret 1');
      expect(JSON.stringify(asked)).not.toContain('s3cret');
    });

    it('is taken only when it was asked for, and only as text', async () => {
      const site = await start();
      for (const tokens of [['a', 'b'], [{ $ne: null }]]) {
        const socket = new WebSocket(`ws://127.0.0.1:${site.port}/_ss/ws?identify`);
        await once(socket, 'message');
        for (const token of tokens) socket.send(`X|${JSON.stringify({ type: 'token', token })}`);
        expect((await once(socket, 'close'))[0]).toBe(4000);
      }
      expect(checks).toBe(1);
    });

    it('must be given as a function', async () => {
      const site = await start();
      expect(() => site.connect({ token: 'abc' })).toThrowError(TypeError, /token must be a function/);
    });

    it('is said to be of no use to a host with cookie sessions', async () => {
      const warn = spyOn(console, 'warn');
      const client = (await startApp()).connect({ token: () => 'a' });
      expect(await client.rpc('app.whoami')).toBeNull();
      expect(warn).toHaveBeenCalledOnceWith(jasmine.stringMatching(/takes no token/));
    });
  });
});
