// One app, with one option changed at a time, on SocketStream and on our host. Each fact is either the same
// on both, or differs as a row of docs/moving.md says.
import { launchChromium } from '../support/chromium.mjs';
import { readPage } from '../support/manual.mjs';
import { PAGE, request } from '../support/request.mjs';
import { runApp } from './hosts.mjs';

const differs = (row, theirs, ours) => ({ row, theirs, ours });
const same = (value) => ({ theirs: value, ours: value });

// A probe gets `{ app, visit }`, and returns what it saw.

const inPage =
  (name, script, ...args) =>
  async ({ visit }) =>
    (await visit(name)).evaluate(script, ...args);

/** The scripts that ran, in order; the stylesheets that apply; the ids of the templates. */
const holds = (name) =>
  inPage(name, () => {
    const style = getComputedStyle(document.querySelector('p'));
    const templates = [...document.querySelectorAll('script[type]:not([type$=javascript])')];
    return [
      window.ran,
      ['a', 'b'].filter((name) => style.getPropertyValue(`--${name}`)),
      templates.map(({ id, dataset }) => id || dataset.templateName),
    ]
      .map((list) => list.join(' '))
      .join(' | ');
  });

const modules = (name) =>
  inPage(name, () =>
    Object.keys(window.require.modules)
      .filter((id) => id.startsWith('/'))
      .sort()
      .join(' '),
  );

/** The arguments of an action's callback, or of the event that it publishes. A failed call is `'failed'`. */
const call = (...args) =>
  inPage(
    'all',
    async (args) => {
      await window.ready;
      return new Promise((resolve) => {
        window.console.error = () => resolve('failed');
        window.ss.event.on('news', (...heard) => resolve(heard));
        window.ss.rpc(...args, (...answer) => resolve(answer));
      });
    },
    args,
  );

const get =
  (path, pick, headers = PAGE) =>
  async ({ app }) =>
    pick(await request(app, path, headers));
const status = (path, headers) => get(path, ({ status }) => status, headers);
const text = (path, headers) => get(path, ({ text }) => text, headers);
const header = (path, name, headers) => get(path, (answer) => answer.headers[name], headers);
const cookieHas = (path, word) => get(path, ({ headers }) => `${headers['set-cookie']}`.includes(word));

const TEMPLATES = 'tmpl-chat-line tmpl-home';

function usualPages(ss, page) {
  const all = { css: 'app.css', code: ['libs', 'system', 'app'], tmpl: '*' };
  page('all', all);
  page('no-tmpl', { ...all, tmpl: undefined });
  page('no-css', { ...all, css: undefined });
  page('no-code', { ...all, code: undefined });
  page('empty', { ...all, css: [], tmpl: [] });
  page('folders', { ...all, css: 'more', tmpl: undefined, templates: ['chat'] });
  page('files', { css: ['more/extra.css'], code: ['app/entry.js', 'app'], tmpl: 'home.html' });
  for (const part of ['css', 'html', 'initCode'])
    page(`sans-${part}`, { ...all, includes: { [part]: false } });
}

const USUAL_PAGES = {
  'every list is given': [holds('all'), same(`lib entry list | a | ${TEMPLATES}`)],
  'tmpl is left out': [holds('no-tmpl'), same(`lib entry list | a | ${TEMPLATES}`)],
  'css is left out': [holds('no-css'), same(`lib entry list | a b | ${TEMPLATES}`)],
  'lists are empty': [holds('empty'), same('lib entry list |  | ')],
  'folders are named': [holds('folders'), same('lib entry list | b | tmpl-chat-line')],
  'files are named': [holds('files'), same('entry list | b | tmpl-home')],
  'includes.initCode is off': [holds('sans-initCode'), same(`lib | a | ${TEMPLATES}`)],
  'includes.html is off': [
    holds('sans-html'),
    differs('`includes`', `lib entry list | a | ${TEMPLATES}`, 'lib entry list | a | '),
  ],
  "the modules' names": [modules('all'), same('/entry.js /main.js /parts/list.js')],
  'a system module': [inPage('all', `require('tool').name`), same('tool')],
  'the entry runs before the body': [inPage('all', 'hadBody'), same(false)],
  'code on demand': [
    inPage('all', () => {
      window.$ = window.jQuery = {
        ajax: ({ url, success }) =>
          fetch(url)
            .then((r) => r.text())
            .then(window.eval)
            .then(success),
      };
      return new Promise((done) => window.ss.load.code('/vendor', done)).then(
        () => (window.require('/plugin'), window.ran.at(-1)),
      );
    }),
    same('vendor'),
  ],
  'a worker': [
    inPage('all', `new Promise((done) => (ss.load.worker('/job.js').onmessage = ({ data }) => done(data)))`),
    same('worked'),
  ],
};

/** For each variation: what it does before the start, and its facts. */
const VARIATIONS = {
  'no options': [
    [
      usualPages,
      (ss) => {
        const say = (path, text) => ss.http.route(path, (req, res) => res.end(text(req)));
        say('/', () => 'root');
        say('/shop', () => 'shop');
        say('/find?*', () => 'find');
        say('/facts', () => JSON.stringify([ss.env, typeof ss.publish.all, typeof ss.http.connect.json]));
        say('/throws', (req) => req.no.such);
        say('/session', (req) => typeof req.session);
        ss.http.middleware.prepend('/before', (req, res) => res.end(typeof req.session));
        ss.http.middleware.append('/after', (req, res) => res.end(typeof req.session));
      },
    ],
    {
      ...USUAL_PAGES,
      'code is left out': [
        holds('no-code'),
        differs('`code` left out', `lib | a | ${TEMPLATES}`, `lib entry list | a | ${TEMPLATES}`),
      ],
      'includes.css is off': [holds('sans-css'), same(`lib entry list |  | ${TEMPLATES}`)],
      'a path under a route': [text('/shop/tea/green'), same('shop')],
      'a route with a query': [text('/shop?page=2'), same('shop')],
      'a route for any query': [text('/find?q=1'), same('find')],
      'an unknown path': [text('/nowhere'), same('root')],
      'a deep link with a dot': [status('/user/ann.lee'), differs('A deep link with a dot', 404, 200)],
      'a missing script': [status('/gone.js', {}), same(404)],
      'a POST to an unknown path': [
        status('/nowhere', { method: 'POST' }),
        differs('Falling back to `/`', 200, 404),
      ],
      'a static file': [text('/hello.txt'), same('Hello\n')],
      "a static file's caching": [
        header('/hello.txt', 'cache-control'),
        differs('Static files', 'public, max-age=2592000', 'public, max-age=0'),
      ],
      'a hidden folder': [
        status('/.hidden/file.txt', {}),
        differs('Hidden folders in `client/static`', 200, 404),
      ],
      'a session in a route': [text('/session'), same('object')],
      'prepended middleware': [text('/before'), same('undefined')],
      'appended middleware': [text('/after'), same('object')],
      "the cookie's name": [cookieHas('/shop', 'connect.sid=s%3A'), same(true)],
      "the cookie's flags": [cookieHas('/shop', 'HttpOnly'), differs('The cookie', false, true)],
      "the cookie's life": [cookieHas('/shop', 'Expires'), same(false)],
      'members of ss': [
        text('/facts'),
        differs(
          '`ss.publish.all` and the rest',
          '["development","undefined","undefined"]',
          '["development","function","function"]',
        ),
      ],
      'several results': [call('app.echo', 1, 'two', { three: [null] }), same([1, 'two', { three: [null] }])],
      'no result': [call('app.echo'), same([])],
      'an unknown action': [call('app.nothing'), same('failed')],
      'an action with an underscore': [
        call('app._private'),
        differs('Actions named `_x`, or inherited', ['ran'], 'failed'),
      ],
      'next(error)': [
        call('app.echo', 'use', 'check.fail'),
        differs('`next(error)` in middleware', ['use', 'check.fail'], 'failed'),
      ],
      'ss.rpc without a callback': [
        inPage('all', `ready.then(() => typeof ss.rpc('app.echo'))`),
        differs('`ss.rpc` without a callback', 'undefined', 'object'),
      ],
      'an API whose name is taken': [
        inPage('all', `try { ss.registerApi('rpc', () => {}); 'went on' } catch { 'threw' }`),
        differs('`ss.registerApi` of a name that is taken', 'went on', 'threw'),
      ],
      'the global eio': [
        inPage('all', 'typeof eio'),
        differs('`JSON`, `eio` and `/_serveDev/…`', 'function', 'undefined'),
      ],
      "an error's stack over HTTP": [
        get('/throws', ({ status, text }) => [status, text.includes('variation.js')]),
        same([500, true]),
      ],
      'req.method': [call('app.request', 'method'), same(['app.request'])],
      'req.transport': [call('app.request', 'transport'), differs('The transport', ['engineio'], ['ws'])],
      'req.clientIp': [call('app.request', 'clientIp'), same(['127.0.0.1'])],
      'a login': [call('app.signIn', 'ann'), same(['ann'])],
      'a login as user 0': [call('app.signIn', 0), differs('`setUserId(0)`', ['out'], [0])],
      'an event to a channel': [call('app.publish', 'channel', 'room'), same([1, 'room'])],
      'an event to all': [
        call('app.publish', 'all'),
        differs('An event to all or to a socket', [1, 'null'], [1]),
      ],
      'an event to a socket': [
        call('app.publish', 'socketId'),
        differs('An event to all or to a socket', [1, 'undefined'], [1]),
      ],
    },
  ],
  packAssets: [
    [usualPages, (ss) => ss.client.packAssets()],
    {
      ...USUAL_PAGES,
      'code is left out': [holds('no-code'), same(`lib entry list | a | ${TEMPLATES}`)],
      'the names when code is left out': [
        modules('no-code'),
        same('/entry.js /main.js /parts/list.js /plugin.js'),
      ],
      'includes.css is off': [
        holds('sans-css'),
        differs('`includes`', `lib entry list | a | ${TEMPLATES}`, `lib entry list |  | ${TEMPLATES}`),
      ],
    },
  ],
  'a CDN': [
    [
      (ss, page) => {
        page('all', { code: 'app' });
        ss.client.packAssets({
          cdn: { css: '/cdn/all.css', js: (file) => `/cdn/${file.name}.${file.extension}` },
        });
      },
    ],
    {
      'the URLs': [
        get('/all', ({ text }) => text.match(/\/cdn[^"]*/g)),
        same(['/cdn/all.css', '/cdn/all.js']),
      ],
    },
  ],
  'client options': [
    [
      (ss, page) => {
        ss.client.set({ entryModuleName: 'main', browserifyExcludePaths: ['vendor'], liveReload: false });
        ss.client.set({ dirs: { css: '/client/css/more' } });
        ss.client.templateEngine.use('angular');
        ss.client.templateEngine.use('ember', '/chat');
        ss.client.assets.send('lib', 'first', "ran.push('sent-lib')");
        ss.client.assets.send('mod', 'mine', "ran.push('sent-mod')");
        ss.client.assets.send('code', 'init', "require('mine');");
        page('all', { code: ['vendor', 'app'] });
      },
    ],
    { 'the page': [holds('all'), same('sent-lib vendor sent-mod main | b | chat-line home.html')] },
  ],
  'global modules and no entry': [
    [
      (ss, page) => {
        ss.client.set({ globalModules: true, entryModuleName: null });
        page('all', { code: 'app', css: [], tmpl: [] });
      },
    ],
    {
      'the page': [holds('all'), same(' |  | ')],
      'the names': [modules('all'), same('/app/entry.js /app/main.js /app/parts/list.js')],
    },
  ],
  'HTTP and session options': [
    [
      (ss) => {
        ss.http.set({ static: { maxAge: 60000 }, compress: false, secure: true });
        ss.session.options.maxAge = 60000;
        ss.session.options.secret = 'a secret that is long enough to be kept';
        ss.http.route(
          '/long',
          (req, res) => (res.setHeader('content-type', 'text/plain'), res.end('x'.repeat(5000))),
        );
        ss.http.route('/twice', (req, res) => res.write('1'));
        try {
          ss.http.route('/twice', (req, res) => res.end('2'));
        } catch {
          ss.http.middleware.prepend('/twice', (req, res) => res.end('threw'));
        }
      },
    ],
    {
      'static.maxAge': [header('/hello.txt', 'cache-control'), same('public, max-age=60')],
      compress: [
        header('/long', 'content-encoding', { 'accept-encoding': 'gzip' }),
        differs('`ss.http.set({ compress: false })`', 'gzip', undefined),
      ],
      'secure, over plain http': [
        cookieHas('/long', 'Expires'),
        differs('`ss.http.set({ secure })`', false, true),
      ],
      'a route defined twice': [text('/twice'), differs('One route defined twice', '12', 'threw')],
    },
  ],
};

const LATER = {
  'package.json': JSON.stringify({
    dependencies: { socketstream: '^0.5', 'socketstream-cookie-session': '0.5.x' },
  }),
  'client/code/app/parts/list.js': "ran.push('list'); require('/item');",
  'client/code/app/parts/item.js': "ran.push('item');",
  'client/widget/index.js': "ran.push('widget');",
};

/**
 * 0.5.3 needs two things that socketstream-cookie-session 0.5.2 does not give. With these it serves pages, but
 * no socket. generated-apps.spec.mjs has an app of 0.5.3 chat on our host.
 */
function standIns(ss) {
  if (ss.version !== '0.5.3') return;
  ss.client.assets.send('mod', 'socketstream-session', 'exports.setTransportConfig = function () {};');
  ss.session.extractSocketSessionToken = () => undefined;
}

const asked = ({ app }) => /Asked for port (\d+)/.exec(app.output())[1];

const LATER_VARIATIONS = {
  'ss.start() alone': [
    [
      (ss, page) => {
        const all = { css: 'app.css', code: ['libs', 'system', 'app'], tmpl: '*' };
        ss.client.assets.send('const', 'SENT', [1]);
        page('all', { ...all, constants: { OWN: '</p>' } });
        page('bare', { code: 'app' });
        page('index', { code: './widget' });
        page('file', { code: 'app/main.js' });
        page('two', { code: ['vendor', 'app'] });
        return () => ss.start();
      },
    ],
    {
      'the port': [asked, same('3000')],
      'every list is given': [holds('all'), same(`lib entry list item | a | ${TEMPLATES}`)],
      'css and tmpl are left out': [holds('bare'), same('entry list item |  | ')],
      'a folder has only an index': [holds('index'), same('widget |  | ')],
      'a file is named': [holds('file'), same('main |  | ')],
      'the second folder has the entry': [holds('two'), same('entry list item |  | ')],
      "a module's name": [inPage('all', `require('/client/code/app/main'), ran.at(-1)`), same('main')],
      'a system module': [inPage('all', `require('tool').name`), same('tool')],
      'the entry runs after the body': [inPage('all', 'hadBody'), same(true)],
      constants: [inPage('all', '[SENT, OWN]'), same([[1], '</p>'])],
      'a static file': [text('/hello.txt'), same('Hello\n')],
    },
  ],
  'ss.http.settings': [
    [(ss) => () => ((ss.http.settings.port = 4100), ss.start())],
    { 'the port': [asked, same('4100')] },
  ],
  'ss.set': [
    [
      (ss, page) => {
        ss.set('*', { http: { port: 4200 }, client: { entryModuleName: 'client/code/app/main' } });
        page('all', { code: 'app' });
        return () => ss.start('default');
      },
    ],
    { 'the port': [asked, same('4200')], 'the entry': [holds('all'), same('main |  | ')] },
  ],
  'ss.ws.listen': [[(ss) => () => ss.ws.listen(4300)], { 'the port': [asked, same('4300')] }],
};

describe('Beside SocketStream', () => {
  let browser, tabs;
  beforeAll(async () => {
    browser = await launchChromium();
    tabs = [await browser.newPage(), await browser.newPage()];
  });
  afterAll(() => browser.close());

  /** What `probe` sees of each app, in a tab for each. */
  const see = (apps, probe) =>
    Promise.all(
      apps.map((app, index) => {
        const visit = (name) => tabs[index].goto(`${app.url}/${name}`).then(() => tabs[index]);
        return probe({ app, visit });
      }),
    );

  function compare(release, variations, { files, aliases, first = [] } = {}) {
    for (const [name, [steps, facts]] of Object.entries(variations)) {
      describe(`${release}, with ${name}:`, () => {
        let apps = [];
        beforeAll(async () => {
          const variation = `module.exports = (ss, page) => [${[...first, ...steps]}].map((step) => step(ss, page)).find((start) => typeof start === 'function');`;
          const options = { env: 'development', files: { ...files, 'variation.js': variation }, aliases };
          apps = await Promise.all(
            [`SocketStream ${release}`, 'our host'].map((host) => runApp('options', { host, ...options })),
          );
        });
        afterAll(() => Promise.all(apps.map((app) => app.stop())));

        for (const [fact, [probe, { row, theirs, ours }]] of Object.entries(facts)) {
          it(`${fact}: ${row ? 'differs as listed' : 'is the same'}`, async () => {
            expect(await see(apps, probe)).toEqual([theirs, ours]);
            if (row)
              expect(readPage('docs/moving.md').includes(`\n| ${row} `))
                .withContext(row)
                .toBe(true);
          });
        }
      });
    }
  }

  it('goes on past a server file that does not load, which ends the start of 0.3.12', async () => {
    const files = { 'variation.js': 'module.exports = () => {};', 'server/rpc/broken.js': '(' };
    const run = (host) => runApp('options', { host, env: 'development', files });
    await expectAsync(run('SocketStream 0.3.12')).toBeRejectedWithError(/The app ended[^]*SyntaxError/);
    const app = await run('our host');
    expect((await request(app, '/hello.txt').finally(app.stop)).status).toBe(200);
  });

  compare('0.3.12', VARIATIONS);
  compare('0.5.3', LATER_VARIATIONS, {
    files: LATER,
    first: [standIns],
    aliases: { socketstream: 'socketstream-0.5' },
  });
});
