import session from 'express-session';
import { gate, startApp } from '../../support/app.mjs';
import { request } from '../../support/request.mjs';

const HOUR = 3_600_000;

/** An app with these session options. Apps that are given one `store` stand for releases of one app. */
function startWith(options, { store = new session.MemoryStore(), more } = {}) {
  function setup(ss) {
    Object.assign(ss.session.options, { secret: 's' }, options);
    if (store) ss.session.store.use(store);
    ss.http.route('/who', (req, res) => res.end(`${req.session.userId}`));
    ss.http.route('/login', (req, res) =>
      req.session.regenerate(() => ((req.session.userId = 'ann'), res.end())),
    );
    more?.(ss);
  }
  return startApp({ setup });
}

const logIn = async (app, cookie = '') => (await request(app, '/login', { cookie })).cookie;

/** Who `cookie` is, and the cookie that replaces it, by HTTP and by socket. */
async function visit(app, cookie) {
  const page = await request(app, '/who', { cookie });
  const { response } = await app.socket({ headers: { cookie } });
  const user = await app.connect({ headers: { cookie } }).rpc('app.whoami');
  expect(page.text).toBe(`${user ?? undefined}`);
  if (user) expect(response.headers['set-cookie']?.[0].split(';')[0]).toBe(page.cookie);
  return { user, cookie: page.cookie };
}

async function setCookies(app, headers) {
  const responses = [await request(app, '/who', headers), (await app.socket({ headers })).response];
  return responses.flatMap((response) => response.headers['set-cookie']);
}

describe('ss.session.options', () => {
  it('takes a list of secrets, and moves users to the first', async () => {
    const store = new session.MemoryStore();
    const [before, during, after] = await Promise.all(
      ['old', ['new', undefined, 'old'], 'new'].map((secret) => startWith({ secret }, { store })),
    );
    const old = await logIn(before);
    const moved = await visit(during, old);
    expect([moved.user, (await visit(after, old)).user]).toEqual(['ann', null]);
    for (const app of [during, after])
      expect(await visit(app, moved.cookie)).toEqual({ user: 'ann', cookie: undefined });
  });

  for (const option of ['name', 'key']) {
    it(`names the cookie by ${option}, and keeps users who have one of the usual name`, async () => {
      const store = new session.MemoryStore();
      const [usual, named] = [
        await startWith({}, { store }),
        await startWith({ [option]: 'shop' }, { store }),
      ];
      expect(await setCookies(named)).toEqual(Array(2).fill(jasmine.stringMatching(/^shop=/)));
      const moved = await visit(named, await logIn(usual));
      expect(moved).toEqual({ user: 'ann', cookie: jasmine.stringMatching(/^shop=/) });
      expect([await visit(named, moved.cookie), named.logs]).toEqual([
        { user: 'ann', cookie: undefined },
        [],
      ]);
    });
  }

  it('obeys cookie.secure, and says once when the request was not', async () => {
    const headers = { 'x-forwarded-proto': 'https' };
    for (const [secure, trustProxy, expected, warnings] of [
      [true, true, true, 0],
      [true, false, true, 1],
      [false, true, false, 0],
      ['auto', true, true, 0],
      ['auto', false, false, 0],
    ]) {
      const app = await startWith({ cookie: { secure } }, { more: (ss) => ss.http.set({ trustProxy }) });
      const set = await setCookies(app, headers);
      expect([set.map((header) => header.includes('; Secure')), app.logs.length])
        .withContext(`${secure} ${trustProxy}`)
        .toEqual([[expected, expected], warnings]);
    }
  });

  it("obeys the cookie's other attributes", async () => {
    const cookie = {
      domain: 'shop.test',
      sameSite: 'strict',
      priority: 'high',
      partitioned: true,
      maxAge: HOUR,
    };
    const app = await startWith({ cookie, resave: false, rolling: true });
    const all =
      /; Domain=shop.test; Path=\/; Expires=[^;]+; HttpOnly; Partitioned; Priority=High; SameSite=Strict$/;
    expect([await setCookies(app), app.logs]).toEqual([Array(2).fill(jasmine.stringMatching(all)), []]);
  });

  for (const [options, problem] of [
    [{ maxage: 5 }, /"maxage".*unknown/],
    [{ cookie: { secur: true } }, /"cookie.secur".*unknown/],
    [{ cookie: { secure: 'yes' } }, /"cookie.secure"/],
    [{ cookie: { httpOnly: false } }, /always HttpOnly/],
    [{ cookie: { sameSite: 'loose' } }, /"cookie.sameSite"/],
    [{ cookie: 'secure' }, /"cookie".*an object/],
    [{ maxAge: HOUR, cookie: { maxAge: 5 } }, /"cookie.maxAge"/],
    [{ name: 'my shop' }, /"name".*connect.sid/],
    [{ secret: [] }, /"secret"/],
    [{ maxBytes: '1mb' }, /"maxBytes"/],
    [{ store: {} }, /ss.session.store.use/],
    [{ saveUninitialized: false }, /"saveUninitialized"/],
  ]) {
    it(`starts with ${JSON.stringify(options)}, and says that it is ignored`, async () => {
      const app = await startWith(options);
      expect(app.logs).toEqual([jasmine.stringMatching(problem)]);
      expect((await visit(app, await logIn(app))).user).toBe('ann');
    });
  }
});

describe('With maxAge, the cookie', () => {
  const start = (more) => startWith({ maxAge: HOUR }, { store: null, more });

  it('lasts as the session does, for a user who only makes HTTP requests', async () => {
    const app = await start();
    const cookie = await logIn(app);
    let now = Date.now();
    spyOn(Date, 'now').and.callFake(() => now);
    for (let visits = 0; visits < 3; visits++) {
      now += 0.75 * HOUR;
      const { text, headers } = await request(app, '/who', { cookie });
      const expires = new Date(now + HOUR).toUTCString();
      expect([text, headers['set-cookie']]).toEqual([
        'ann',
        [jasmine.stringContaining(`Expires=${expires}`)],
      ]);
    }
    now += HOUR + 1;
    expect((await request(app, '/who', { cookie })).text).toBe('undefined');
  });

  it('is not renewed in a response that a shared cache may keep', async () => {
    const logo = (req, res) => res.setHeader('Cache-Control', 'public, max-age=60').end();
    const app = await start((ss) => ss.http.route('/logo', logo));
    expect((await request(app, '/logo', { cookie: await logIn(app) })).cookie).toBeUndefined();
  });

  it('is not put back by a slow response, once a login has replaced it', async () => {
    const [entered, resume] = [gate(), gate()];
    const app = await start((ss) =>
      ss.http.route('/slow', async (req, res) => (entered.open(), await resume, res.end())),
    );
    const cookie = await app.cookie();
    const slow = request(app, '/slow', { cookie });
    await entered;
    await logIn(app, cookie);
    resume.open();
    expect((await slow).cookie).toBeUndefined();
  });
});
