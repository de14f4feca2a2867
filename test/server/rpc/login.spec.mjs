import { gate, startApp } from '../../support/app.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { request } from '../../support/request.mjs';
import { until } from '../../support/until.mjs';
import { startOn } from '../host/redis-apps.mjs';
import { post } from './rig.mjs';

describe('A login through an action over HTTP', () => {
  let runs, delay, rpc;
  beforeEach(() => {
    [runs, delay] = [0, undefined];
    const actions = (req, res) => {
      req.use('session');
      return {
        async authenticate(user) {
          if (!user) return false;
          await req.session.setUserId(user);
          runs++;
          await delay;
          return [req.session.id, req.sessionId];
        },
        unawaited: (user) => (req.session.setUserId(user, () => {}), res(true)),
        byHand: (user) => ((req.session.userId = user), req.session.save(), res(true)),
        late: (user) => (res(true), delay.then(() => req.session.setUserId(user).catch(() => runs++))),
        add: (item) => ((req.session.cart = [item]), runs++, req.session.save(), res(true)),
        logout: () => (req.session.setUserId(null), res(true)),
        whoami: () => res(req.session.userId ?? null),
      };
    };
    rpc = { door: { actions, http: Object.keys(actions({ use() {} })) } };
  });
  afterEach(stopRedises);

  const whoami = async (app, cookie) => (await post(app, 'door.whoami', [], { cookie })).result;

  it("moves the session's data to a new id, and never signs the old one in", async () => {
    const app = await startApp({ rpc });
    const planted = await app.cookie();
    const stranger = app.connect({ headers: { cookie: planted } });
    const logins = [];
    stranger.server.on('__ss:session', (login) => logins.push(login));
    await stranger.rpc('app.set', 'cart', ['tea']);

    delay = gate();
    const answering = post(app, 'door.authenticate', ['ann'], { cookie: planted });
    await until(() => runs);
    expect(await stranger.rpc('app.whoami')).toBeNull();
    delay.open();
    const { cookie, result, headers } = await answering;
    expect(headers['set-cookie']).toEqual([jasmine.stringMatching(/; Path=\/; HttpOnly; SameSite=Lax$/)]);
    expect(cookie).not.toBe(planted);

    const session = await app.connect({ headers: { cookie } }).rpc('app.session');
    expect(session).toEqual({ id: result[0], userId: 'ann', cart: ['tea'] });
    expect(result[1]).toBe(session.id);
    await until(() => logins.length);
    expect(await stranger.rpc('app.session')).toEqual({ id: jasmine.any(String) });
    expect(logins.filter(Boolean)).toEqual([]);
    expect(await whoami(app, planted)).toBeNull();
  });

  it('changes the id however the action saves its user, and when another user follows', async () => {
    const app = await startApp({ rpc });
    let before = await app.cookie();
    for (const [action, user] of [
      ['unawaited', 'ann'],
      ['byHand', 'bob'],
      ['authenticate', 'bob'],
    ]) {
      const { cookie } = await post(app, `door.${action}`, [user], { cookie: before });
      expect([await whoami(app, before), await whoami(app, cookie)]).toEqual([null, user]);
      before = cookie;
    }
  });

  it('keeps the id if it is refused, as do other saves and a logout', async () => {
    const app = await startApp({ rpc });
    const { cookie } = await post(app, 'door.authenticate', ['ann']);
    for (const [action, user] of [
      ['authenticate', 'ann'],
      ['add', 'ann'],
      ['logout', null],
    ]) {
      expect((await post(app, `door.${action}`, [''], { cookie })).cookie).toBeUndefined();
      expect(await whoami(app, cookie)).toBe(user);
    }
  });

  it('fails, and is logged, if it comes after the answer', async () => {
    const app = await startApp({ rpc });
    const cookie = await app.cookie();
    delay = gate();
    await post(app, 'door.late', ['ann'], { cookie });
    delay.open();
    await until(() => runs);
    expect(app.logs).toEqual([jasmine.stringContaining('must sign in before it answers')]);
    expect(await whoami(app, cookie)).toBeNull();
  });

  it('leaves the old session as it was, if the new one cannot be saved', async () => {
    const app = await startApp({ rpc, setup: (ss) => void (ss.session.options.maxBytes = 100) });
    const { cookie } = await post(app, 'door.authenticate', ['ann']);
    const answer = await post(app, 'door.authenticate', ['b'.repeat(100)], { cookie });
    expect([answer.error.code, answer.cookie]).toEqual(['SESSION_TOO_LARGE', undefined]);
    expect(await whoami(app, cookie)).toBe('ann');
  });

  it("gives the cookie the app's path and lifetime, which each call renews", async () => {
    const setup = (ss) => void (ss.http.set({ basePath: '/shop' }), (ss.session.options.maxAge = 60_000));
    const app = await startApp({ rpc, setup });
    const first = await post(app, '/shop/_ss/rpc/door.authenticate', ['ann']);
    const second = await post(app, '/shop/_ss/rpc/door.whoami', [], { cookie: first.cookie });
    for (const { headers } of [first, second])
      expect(headers['set-cookie'][0]).toMatch(/Path=\/shop; Expires=/);
    expect([second.cookie, second.result]).toEqual([first.cookie, 'ann']);
  });

  it('is not undone by a socket or a page that still brings the old cookie, on any process', async () => {
    needRedis();
    const { url } = await startRedis();
    const [one, two] = await Promise.all([1, 2].map(() => startOn({ url }, { rpc })));
    const old = await one.cookie();
    const tab = await two.socket({ headers: { cookie: old } });
    const now = Date.now();
    spyOn(Date, 'now').and.returnValue(now);
    const { cookie } = await post(one, 'door.authenticate', ['ann'], { cookie: old });
    expect(await tab.closed).toEqual([1012, 'RECONNECT']);

    const early = await two.socket({ headers: { cookie: old } });
    expect(early.response.headers['set-cookie']).toBeUndefined();
    expect((await request(two, '/', { cookie: old })).cookie).toBeUndefined();
    expect(await early.closed).toEqual([1012, 'RECONNECT']);
    expect((await request(two, '/', { cookie })).text).toBe('page for ann');

    Date.now.and.returnValue(now + 3000);
    expect((await request(two, '/', { cookie: old })).cookie).toBeDefined();
  });

  it('runs once for its Idempotency-Key, whichever cookie the repeat brings', async () => {
    const app = await startApp({ rpc });
    for (const [action, first] of [
      ['add', {}],
      ['authenticate', {}],
      ['authenticate', { cookie: await app.cookie() }],
    ]) {
      runs = 0;
      const call = (headers) => post(app, `door.${action}`, ['ann'], { 'idempotency-key': key, ...headers });
      const key = crypto.randomUUID();
      const { cookie, text } = await call(first);
      for (const again of [await call(first), await call({ cookie })])
        expect([again.text, again.cookie]).toEqual([text, undefined]);
      expect(runs).toBe(1);
    }
  });
});
