import { createHost } from '#server/equipped-host';
import { startApp } from '../../support/app.mjs';
import { request } from '../../support/request.mjs';

const json = (pick) => (req, res) => res.end(JSON.stringify(pick(req)));
const jsonOf = async (...args) => JSON.parse((await request(...args)).text);

describe('ss.http.middleware', () => {
  it('runs what is prepended before the session, and what is appended after it', async () => {
    const note = (name) => (req, res, next) => {
      (req.notes ??= []).push(`${name}${req.session ? ' with a session' : ''}`);
      next();
    };
    const app = await startApp({
      setup({ http }) {
        http.middleware.append(note('a')).prepend(note('b')).use(note('c')).append(note('d'));
        http.middleware.prepend('/other', note('e'));
        http.route('/notes', (req, res, next) => note('route')(req, res, next));
      },
    });
    app.ss.http.middleware.use(json((req) => req.notes));
    expect(await jsonOf(app, '/notes')).toEqual([
      'b',
      'c',
      'a with a session',
      'd with a session',
      'route with a session',
    ]);
  });

  it('mounts middleware, or a whole Connect app, at a path', async () => {
    const app = await startApp({
      setup: ({ http }) => void http.middleware.append('/api', http.connect().use(json((req) => req.url))),
    });
    expect(await jsonOf(app, '/api/orders?page=2')).toBe('/orders?page=2');
  });

  it('lets appended middleware guard static files and client code', async () => {
    const app = await startApp({
      files: { 'client/static/plan.txt': 'the plan', 'client/code/admin/plan.js': '"the plan"' },
      setup({ http }) {
        http.middleware.append((req, res, next) => (req.session.userId ? next() : res.end('Sign in')));
      },
    });
    const paths = ['/plan.txt', '/_serve/code?admin'];
    const cookie = await app.cookie();
    for (const path of paths) expect((await request(app, path, { cookie })).text).toBe('Sign in');
    await app.connect({ headers: { cookie } }).rpc('app.login', 'ann');
    for (const path of paths) expect((await request(app, path, { cookie })).text).toContain('the plan');
  });

  it("shares a route's session with actions", async () => {
    const app = await startApp({
      setup({ http }) {
        http.route('/login', (req, res) => ((req.session.userId = 'ann'), res.end()));
        http.route(
          '/cart',
          json((req) => req.session.cart),
        );
      },
    });
    const { cookie } = await request(app, '/login');
    const ss = app.connect({ headers: { cookie } });
    expect(await ss.rpc('app.whoami')).toBe('ann');
    await ss.rpc('app.set', 'cart', [7]);
    expect(await jsonOf(app, '/cart', { cookie })).toEqual([7]);
  });

  it('refuses what is not middleware, and its own replacement', () => {
    const { http } = createHost();
    for (const args of [[], ['/path'], [{}]]) {
      expect(() => http.middleware.append(...args)).toThrowError(/takes a function/);
    }
    expect(() => (http.middleware = () => {})).toThrowError(/Use app.use\(ss.http.middleware\)/);
  });
});

describe('ss.http.connect', () => {
  const echo = () =>
    startApp({
      setup({ http }) {
        const { bodyParser, query, cookieParser } = http.connect;
        http.middleware.prepend(bodyParser()).prepend(query()).prepend(cookieParser());
        http.route(
          '/',
          json(({ body, query, cookies }) => ({ body, query, cookies })),
        );
      },
    });
  const post = (type, body) => ({ method: 'POST', 'content-type': type, body });

  it('parses JSON, forms, the query and cookies as Connect 2 did', async () => {
    const app = await echo();
    expect(await jsonOf(app, '/')).toEqual({ body: {}, query: {}, cookies: {} });
    expect(
      await jsonOf(app, '/?a[b]=1&c=x+y?', { ...post('application/json', '{"n":1}'), cookie: 'k=v' }),
    ).toEqual({
      body: { n: 1 },
      query: { a: { b: '1' }, c: 'x y?' },
      cookies: { k: 'v' },
    });
    const form = post('application/x-www-form-urlencoded', 'user[name]=Ann');
    expect((await jsonOf(app, '/', form)).body).toEqual({ user: { name: 'Ann' } });
  });

  it("answers a bad or huge body as the client's fault", async () => {
    const app = await echo();
    expect((await request(app, '/', post('application/json', '{'))).status).toBe(400);
    expect((await request(app, '/', post('application/json', `["${'x'.repeat(1.1e6)}"]`))).status).toBe(413);
  });

  it('takes bodies as large as Connect 2 did', async () => {
    const text = 'x'.repeat(500_000);
    expect((await jsonOf(await echo(), '/', post('application/json', `["${text}"]`))).body).toEqual([text]);
  });

  it('names the package that has taken the place of the rest', () => {
    const { connect } = createHost().http;
    expect(() => connect.logger()).toThrowError(
      'ss.http.connect.logger is not supported. Use morgan, from npm',
    );
    expect(() => connect.session({})).toThrowError(/connect.session is not supported/);
  });
});

describe('ss.http.set', () => {
  it("takes those of SocketStream's settings that change nothing here", () => {
    const { http } = createHost();
    expect(() => http.set({ strategy: 'default', staticCache: {}, secure: false })).not.toThrow();
  });

  it('refuses the rest by name', () => {
    const { http } = createHost();
    expect(() => http.set({ strategy: 'minimal' })).toThrowError(/strategy }\) is not supported. It takes/);
    expect(() => http.set({ trustProxy: 'loopback' })).toThrowError(/trustProxy must be true, false or/);
    expect(() => http.set({ static: '/public' })).toThrowError(/static must be an object/);
    expect(() => http.set('secure')).toThrowError(/takes an object/);
  });

  it('warns once if `secure` cannot hold, and not behind a trusted proxy', async () => {
    const app = await startApp({ setup: (ss) => ss.http.set({ secure: true, trustProxy: true }) });
    const { headers } = await request(app, '/', { 'x-forwarded-proto': 'https' });
    expect(headers['set-cookie'][0]).toContain('Secure');
    expect(app.logs).toEqual([]);
    await Promise.all([request(app, '/'), request(app, '/')]);
    expect(app.logs).toEqual([jasmine.stringContaining('its cookie is not Secure')]);
  });
});
