import { once } from 'node:events';
import { createServer as createHttpsServer } from 'node:https';
import session from 'express-session';
import fc from 'fast-check';
import selfsigned from 'selfsigned';
import WebSocket from 'ws';
import { memoryBackend } from '#server/host/session/memory-backend';
import { merge } from '#server/host/session/merge';
import { blankRecord, toStored } from '#server/host/session/record';
import { gate, startApp } from '../../support/app.mjs';
import { next, withCode } from '../../support/models.mjs';
import { useSteadyClock } from '../../support/steady-clock.mjs';
import { until } from '../../support/until.mjs';

function routes(ss) {
  ss.http.route('/who', (req, res) => res.end(`${req.session.userId}`));
  ss.http.route('/login', (req, res) => ((req.session.userId = 'ann'), res.end()));
  ss.http.route('/fresh', (req, res) =>
    req.session.regenerate(() => req.session.setUserId('bob', () => res.end())),
  );
}

const get = (app, path, headers) => fetch(app.url + path, { headers });
const cookieOf = (response) => response.headers.getSetCookie()[0].split(';')[0];
const who = async (app, cookie) => (await get(app, '/who', { cookie })).text();

describe('A session', () => {
  useSteadyClock();

  it('is the same for HTTP and the socket, whichever came first', async () => {
    const app = await startApp({ setup: routes });
    for (const cookie of [await app.cookie(), cookieOf(await get(app, '/who'))]) {
      const client = app.connect({ headers: { cookie } });
      expect(await client.rpc('app.whoami')).toBeNull();
      await (await get(app, '/login', { cookie })).text();
      expect(await client.rpc('app.whoami')).toBe('ann');
      await client.rpc('app.login', 'bob');
      expect(await who(app, cookie)).toBe('bob');
    }
  });

  it('is the right one among several cookies, and new for one that is forged or from another server', async () => {
    const [app, other] = [await startApp({ setup: routes }), await startApp()];
    const [ours, ended, foreign] = [
      cookieOf(await get(app, '/login')),
      await app.cookie(),
      await other.cookie(),
    ];
    await app.connect({ headers: { cookie: ended } }).rpc('app.destroy');
    for (const [cookie, user] of [
      [`a=b; ${foreign}; ${ended}; ${ours}; c=%`, 'ann'],
      [foreign, null],
      [ours.replace(/\.[^.]*$/, '.forged'), null],
      ['connect.sid=%E0%A4%A', null],
    ]) {
      expect(await app.connect({ headers: { cookie } }).rpc('app.whoami')).toBe(user);
      expect(await who(app, cookie)).toBe(`${user ?? undefined}`);
    }
  });

  it('ends after maxAge, and its sockets go on with a new one', async () => {
    const app = await startApp({ setup: (ss) => void (ss.session.options.maxAge = 1500) });
    const client = app.connect();
    await client.rpc('app.login', 'ann');
    const { id } = await client.rpc('app.session');
    await until(async () => (await client.rpc('app.session').catch(() => ({ id }))).id !== id);
    expect(await client.rpc('app.whoami')).toBeNull();
    expect((await app.socket()).response.headers['set-cookie'][0]).toContain('Expires=');
  });

  it('that is regenerated leaves the old id signed out, and its sockets told to reconnect', async () => {
    const app = await startApp({ setup: routes });
    const planted = await app.cookie();
    const socket = await app.socket({ headers: { cookie: planted } });
    const response = await get(app, '/fresh', { cookie: planted });
    expect([await who(app, cookieOf(response)), await who(app, planted)]).toEqual(['bob', 'undefined']);
    expect(await socket.closed).toEqual([1012, 'RECONNECT']);
  });

  describe('that two requests save at once', () => {
    /** Runs `change` in a request that read the session before `meanwhile` ran in another tab. */
    async function race(before, change, meanwhile) {
      const [entered, resume] = [gate(), gate()];
      const actions = (req) => {
        req.use('session');
        return {
          run: async () => (
            entered.open(),
            await resume,
            change(req.session),
            await req.session.save(),
            true
          ),
        };
      };
      const app = await startApp({ rpc: { slow: { actions } }, setup: routes });
      const cookie = await app.cookie();
      const [one, two] = [1, 2].map(() => app.connect({ headers: { cookie } }));
      for (const [key, value] of Object.entries(before)) await two.rpc('app.set', key, value);
      const saved = one.rpc('slow.run').catch((error) => error.code);
      await entered;
      await meanwhile(two);
      resume.open();
      const result = await saved;
      const after = await app.connect({ headers: { cookie } }).rpc('app.session');
      delete after.id;
      return [result, after];
    }

    it('keeps both changes, also inside one object or list', async () => {
      const change = (mine) => (mine.cart.push('tea'), (mine.prefs.size = 2), delete mine.old);
      const meanwhile = async (tab) => {
        await tab.rpc('app.set', 'cart', ['milk', 'jam']);
        await tab.rpc('app.set', 'prefs', { size: 1, dark: true });
      };
      expect(await race({ cart: ['milk'], prefs: { size: 1 }, old: 1 }, change, meanwhile)).toEqual([
        true,
        { cart: ['milk', 'jam', 'tea'], prefs: { size: 2, dark: true } },
      ]);
    });

    it('stays signed out', async () => {
      const outcome = await race(
        { userId: 'ann' },
        (mine) => (mine.note = 1),
        (tab) => tab.rpc('app.logout'),
      );
      expect(outcome).toEqual([true, { note: 1 }]);
    });

    it('does not join an event channel for a user who has signed out', async () => {
      const subscribe = (mine) => (mine.channels = ['staff']);
      expect(await race({ userId: 'ann' }, subscribe, (tab) => tab.rpc('app.logout'))).toEqual([
        'SESSION_ENDED',
        {},
      ]);
    });

    it("does not give the next user the last one's data", async () => {
      const outcome = await race(
        { userId: 'ann' },
        (mine) => (mine.role = 'admin'),
        (tab) => tab.rpc('app.login', 'bob'),
      );
      expect(outcome).toEqual(['SESSION_ENDED', { userId: 'bob' }]);
    });

    it('refuses to sign the same user in again once a logout has overtaken that', async () => {
      const outcome = await race(
        { userId: 'ann' },
        (mine) => mine.setUserId('ann'),
        (tab) => tab.rpc('app.logout'),
      );
      expect(outcome[0]).toBe('SESSION_ENDED');
    });

    it('lets both sign out', async () => {
      const outcome = await race(
        { userId: 'ann' },
        (mine) => delete mine.userId,
        (tab) => tab.rpc('app.logout'),
      );
      expect(outcome).toEqual([true, {}]);
    });

    it('stays destroyed', async () => {
      const outcome = await race(
        { userId: 'ann' },
        (mine) => (mine.note = 1),
        (tab) => tab.rpc('app.destroy'),
      );
      expect(outcome).toEqual(['SESSION_ENDED', {}]);
    });

    it('refuses a slow login that a logout has overtaken', async () => {
      const meanwhile = async (tab) => (await tab.rpc('app.login', 'ann'), await tab.rpc('app.logout'));
      expect(await race({}, (mine) => (mine.userId = 'ann'), meanwhile)).toEqual(['SESSION_ENDED', {}]);
    });
  });

  it('lets one request sign out and then in', async () => {
    const actions = (req, res) => (
      req.use('session'),
      { to: (user) => (req.session.setUserId(null), req.session.setUserId(user), res()) }
    );
    const client = (await startApp({ rpc: { swap: { actions } } })).connect();
    for (const user of ['ann', 'bob', 'bob']) {
      await client.rpc('swap.to', user);
      expect(await client.rpc('app.whoami')).toBe(user);
    }
  });

  it('is not signed in again by a slow HTTP request', async () => {
    const [entered, resume] = [gate(), gate()];
    const slow = async (req, res) => (entered.open(), await resume, (req.session.seen = true), res.end());
    const app = await startApp({ setup: (ss) => (routes(ss), ss.http.route('/slow', slow)) });
    const cookie = cookieOf(await get(app, '/login'));
    const response = get(app, '/slow', { cookie });
    await entered;
    const client = app.connect({ headers: { cookie } });
    await client.rpc('app.logout');
    resume.open();
    await (await response).text();
    expect(await client.rpc('app.session')).toEqual({ seen: true, id: jasmine.any(String) });
  });
});

describe('The session cookie', () => {
  const attributes = (header) => header.split('; ').slice(1).sort();
  const PLAIN = ['HttpOnly', 'Path=/', 'SameSite=Lax'];

  it('is HttpOnly and SameSite, and Secure behind a proxy only if that is trusted', async () => {
    const headers = { 'x-forwarded-proto': 'https' };
    for (const trustProxy of [false, true]) {
      const app = await startApp({ setup: (ss) => (routes(ss), ss.http.set({ trustProxy })) });
      const set = [
        (await get(app, '/who', headers)).headers.get('set-cookie'),
        (await app.socket({ headers })).response.headers['set-cookie'][0],
      ];
      expect(set.map(attributes)).toEqual(Array(2).fill(trustProxy ? [...PLAIN, 'Secure'] : PLAIN));
    }
  });

  it('is Secure over https, where the client works as well', async () => {
    const extensions = [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }];
    const { cert, private: key } = await selfsigned.generate([], { algorithm: 'sha256', extensions });
    const app = await startApp({ setup: (ss) => createHttpsServer({ cert, key }, ss.http.middleware) });
    const socket = await app.socket({ ca: cert });
    expect(attributes(socket.response.headers['set-cookie'][0])).toEqual([...PLAIN, 'Secure']);
    expect(await app.connect({ ca: cert }).rpc('app.whoami')).toBeNull();
    await expectAsync(
      app.socket({ ca: cert, origin: app.url.replace('https', 'http') }),
    ).toBeRejectedWithError(/403/);
  });
});

describe('A Connect session store', () => {
  it('needs a secret, from the app or from SS_SESSION_SECRET', async () => {
    const store = new session.MemoryStore();
    const setup = (ss) => ss.session.store.use(store);
    await expectAsync(startApp({ setup })).toBeRejectedWithError(/SS_SESSION_SECRET/);
    process.env.SS_SESSION_SECRET = 'shared';
    const one = await startApp({ setup }).finally(() => delete process.env.SS_SESSION_SECRET);
    const two = await startApp({ setup: (ss) => ((ss.session.options.secret = 'shared'), setup(ss)) });
    const cookie = await one.cookie();
    await one.connect({ headers: { cookie } }).rpc('app.login', 'ann');
    expect(await two.connect({ headers: { cookie } }).rpc('app.whoami')).toBe('ann');
  });

  it('that cannot save fails the call, even where the action did not wait', async () => {
    const store = new session.MemoryStore();
    const app = await startApp({
      setup: (ss) => ((ss.session.options.secret = 's'), ss.session.store.use(store)),
    });
    const client = app.connect();
    await client.rpc('app.login', 'ann');
    spyOn(store, 'set').and.callFake((id, value, done) => done(new Error('disk full')));
    await expectAsync(client.rpc('app.logout')).toBeRejectedWith(withCode('SESSION_UNAVAILABLE'));
    expect(app.logs.join()).toContain('disk full');
  });

  it('that is slow lets no socket in as the user of a session that was destroyed meanwhile', async () => {
    const store = new session.MemoryStore();
    const app = await startApp({
      setup: (ss) => ((ss.session.options.secret = 's'), ss.session.store.use(store)),
    });
    const cookie = await app.cookie();
    const one = app.connect({ headers: { cookie } });
    await one.rpc('app.login', 'ann');
    const { id } = await one.rpc('app.session');
    const [read, answer] = [gate(), gate()];
    const get = spyOn(store, 'get').and.callFake((key, done) => {
      get.and.callThrough();
      store.get(key, (...found) => (read.open(), answer.then(() => done(...found))));
    });
    const connecting = app.socket({ headers: { cookie } });
    await read;
    await new Promise((done) => app.ss.session.store.get().destroy(id, done));
    answer.open();
    expect(await (await connecting).closed).toEqual([1012, 'RECONNECT']);
  });

  it('lets the app sign a session out by editing it through ss.session.store.get()', async () => {
    const app = await startApp();
    const client = app.connect();
    await client.rpc('app.login', 'ann');
    const [{ id }, store] = [await client.rpc('app.session'), app.ss.session.store.get()];
    store.get(id, (error, stored) => (delete stored.userId, store.set(id, stored)));
    await next(client, '__ss:session');
    expect(await client.rpc('app.whoami')).toBeNull();
  });

  it('is reached through ss.session.store.get(), which tells the sockets', async () => {
    const app = await startApp();
    const client = app.connect();
    await client.rpc('app.login', 'ann');
    app.ss.session.store.get().destroy((await client.rpc('app.session')).id);
    await next(client, 'reconnect');
    expect(await client.rpc('app.whoami')).toBeNull();
  });
});

describe('The memory store', () => {
  it('lets blank sessions go, and never a login for their sake', async () => {
    const backend = memoryBackend();
    await backend.update('login', () => toStored({ ...blankRecord(null), revision: 1 }));
    const ids = Array.from({ length: 10_001 }, (_, n) => `${n}`);
    await Promise.all(ids.map((id) => backend.update(id, () => toStored(blankRecord(null)))));
    expect((await Promise.all(['login', '0', '1'].map(backend.read))).map(Boolean)).toEqual([
      true,
      false,
      true,
    ]);
    backend.close();
  });
});

describe('A merge', () => {
  const object = fc.dictionary(
    fc.constantFrom('a', 'b', 'constructor', '__proto__'),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const plain = (value) => JSON.parse(JSON.stringify(value));

  it('keeps, for each member, the change of the only side that made one', () => {
    const property = fc.property(
      object.map(plain),
      object.map(plain),
      object.map(plain),
      (base, mine, theirs) => {
        const merged = merge(base, mine, theirs);
        const text = (side, key) => JSON.stringify(Object.getOwnPropertyDescriptor(side, key)?.value);
        for (const key of Object.keys({ ...base, ...mine, ...theirs })) {
          if (text(base, key) === text(mine, key)) expect(text(merged, key)).toBe(text(theirs, key));
          else if (text(base, key) === text(theirs, key)) expect(text(merged, key)).toBe(text(mine, key));
        }
      },
    );
    fc.assert(property, { seed: 5, numRuns: 500 });
  });
});

describe('A handshake', () => {
  const statusOf = (app, options) =>
    app.socket(options).then(
      () => 101,
      (error) => Number(error.message.slice(-3)),
    );

  it('is refused to a page of another origin, unless the app lists it', async () => {
    const app = await startApp({ setup: (ss) => ss.ws.set({ origins: ['https://Shop.example:443/'] }) });
    const allowed = [undefined, app.url, 'https://shop.example'];
    const refused = [
      'http://shop.example',
      'https://shop.example.evil.example',
      'http://127.0.0.1:1',
      'null',
    ];
    const statuses = await Promise.all([...allowed, ...refused].map((origin) => statusOf(app, { origin })));
    expect(statuses).toEqual([101, 101, 101, 403, 403, 403, 403]);
  });

  it('counts X-Forwarded-For only as far as the app trusts its proxies', async () => {
    const rpc = { me: { actions: (req, res) => ({ ip: () => res(req.clientIp) }) } };
    const headers = { 'x-forwarded-for': '192.0.2.1, 192.0.2.2, 192.0.2.3' };
    const seenWith = async (trustProxy) =>
      (await startApp({ rpc, setup: (ss) => ss.http.set({ trustProxy }) })).connect({ headers }).rpc('me.ip');
    expect(await Promise.all([false, true, 2].map(seenWith))).toEqual([
      '127.0.0.1',
      '192.0.2.3',
      '192.0.2.2',
    ]);
  });

  it('at another path gets a 404', async () => {
    const [error] = await once(new WebSocket(`${(await startApp()).url}/elsewhere`), 'error');
    expect(error.message).toContain('404');
  });
});
