import { until } from '../../support/until.mjs';
import { useSites, VIEW } from './site.mjs';

const formatter = (compile, assetType = 'js') => ({
  init: () => ({ name: 'Own', extensions: ['own'], assetType, compile }),
});

describe('a file that does not compile', () => {
  const serve = useSites();
  const shown = (page) => page.textContent('#ss-problem');

  it('is named with its cause in the terminal and, as text, in the page', async () => {
    const site = await serve({ 'client/code/app/entry.ts': '\nlet = = "</script><img src=x>"' });
    const page = await site.open();
    expect(await shown(page)).toMatch(
      /^client\/code\/app\/entry.ts: Unexpected "=" \(line 2\)\n.*<img src=x>/,
    );
    expect(site.logged.error).toEqual([await shown(page)]);
    expect(await page.locator('img').count()).toBe(0);
  });

  const FAILURES = {
    throws: [() => JSON.parse('{'), /JSON/],
    'throws later': [() => setImmediate(() => JSON.parse('{')), /JSON/],
    rejects: [() => Promise.reject(new Error('Bad indent')), /Bad indent/],
    'calls back with nothing': [(_path, _options, done) => done(), /The Own formatter gave no output/],
    'calls back with an error': [(_path, _options, done) => done(new Error('Bad indent')), /Bad indent/],
    'prints the cause': [
      (_path, _options, done) => done(console.log({ message: 'Bad', line: 3 })),
      /Bad \(line 3/,
    ],
  };
  for (const [how, [compile, cause]] of Object.entries(FAILURES)) {
    it(`is reported when its formatter ${how}`, async () => {
      const { log } = console;
      const configure = ({ formatters }) => formatters.add(formatter(compile));
      const site = await serve({ 'client/code/app/a.own': '' }, { configure });
      expect((await site.get('/')).text).toMatch(cause);
      expect(site.logged.error).toEqual([jasmine.stringMatching(/^client\/code\/app\/a.own: /)]);
      expect(console.log).toBe(log);
    });
  }

  it('says which formatter to add', async () => {
    const site = await serve({ 'client/code/app/entry.coffee': '' });
    await site.get('/');
    expect(site.logged.error).toEqual([jasmine.stringContaining("ss.client.formatters.add('coffee')")]);
  });

  it('is passed over with a warning, if it lacks a formatter and its kind is not listed', async () => {
    const files = {
      'client/css/own.scss': '',
      'client/code/app/a.coffee': '',
      'client/code/app/entry.js': '',
    };
    const site = await serve(files, { packed: true, paths: { css: undefined, code: undefined } });
    expect((await site.get('/')).status).toBe(200);
    expect(site.logged.warn).toEqual([
      jasmine.stringMatching(/^client\/code\/app\/a.coffee is not in the page.*add\('coffee'\)/),
      jasmine.stringMatching(/^client\/css\/own.scss is not in the page/),
    ]);
  });

  it('says where a stylesheet belongs if code imports it', async () => {
    const site = await serve({ 'client/code/app/entry.ts': 'import "./a.css"', 'client/code/app/a.css': '' });
    await site.get('/');
    expect(site.logged.error).toEqual([jasmine.stringMatching(/a.css: .*List it under "css"/)]);
  });

  it('is shown if it is a stylesheet, until it is mended', async () => {
    const site = await serve({}, { paths: { css: 'app.css' } });
    const page = await site.open();
    expect(await shown(page)).toBe('client/css/app.css: There is no such file');
    site.write({ 'client/css/app.css': 'p { top: 1px }' });
    await page.evaluate(`require('socketstream').server.emit('__ss:updateCSS')`);
    await until(async () => (await page.locator('#ss-problem').count()) === 0);
    expect(await page.locator('link').count()).toBe(1);
  });

  it('is shown if it is the view, in a page that can reload', async () => {
    const site = await serve({}, { paths: { view: '<b>.html' } });
    const page = await site.open();
    expect(await page.textContent('pre')).toBe('client/views/<b>.html: There is no such file');
    site.write({ 'client/views/<b>.html': VIEW });
    await page.evaluate(`setTimeout(() => require('socketstream').server.emit('__ss:reload'))`);
    expect(await page.textContent('p')).toBe('Hello');
  });

  it('is shown if it is a module that nobody has', async () => {
    const page = await (await serve({ 'client/code/app/entry.ts': 'import "left-pad"' })).open();
    expect(await shown(page)).toContain("Cannot find module 'left-pad' from '/entry.ts'");
  });

  it('names the line that the server lacks, if it is ssAngular that is missing', async () => {
    const page = await (await serve({ 'client/code/app/entry.ts': 'import "ssAngular"' })).open();
    expect(await shown(page)).toContain("must call ss.responders.add(require('ss-angular'))");
  });

  it('is not described to browsers outside development', async () => {
    const files = { 'client/code/app/entry.js': 'secret = = 1' };
    const site = await serve(files, { env: 'staging' });
    const answers = ['/', '/_serveDev/code/main/app/entry.js', '/_serve/code?app'].map((url) =>
      site.get(url),
    );
    for (const { text } of await Promise.all(answers)) expect(text).not.toContain('secret');
    expect(site.logged.error).toContain(jasmine.stringContaining('secret'));
  });
});

describe('what ss.client does not support', () => {
  const serve = useSites();
  const REFUSED = [
    [({ define }) => define('main', { view: 'a.html' }), /already a client named "main"/],
    [({ define }) => define('../up', { view: 'a.html' }), /no slash/],
    [({ define }) => define('b', { view: ['a.html'] }), /"view" must be the name of one file/],
    [({ define }) => define('b'), /"view" must be/],
    [({ define }) => define('b', { view: 'a.html', code: [1] }), /"code" must be a path/],
    [({ set }) => set('liveReload'), /takes an object/],
    [({ set }) => set({ liveReload: ['kode'] }), /"liveReload" must be .* code, css/],
    [({ set }) => set({ dirs: { code: 1 } }), /"dirs"/],
    [({ formatters }) => formatters.add('haml'), /no formatter named "haml". Use one of less, /],
    [({ formatters }) => formatters.add('sass'), /npm install sass/],
    [({ formatters }) => formatters.add({}), /init\(root, config\)/],
    [({ templateEngine }) => templateEngine.use('hogan'), /"hogan" is not a template engine/],
    [({ templateEngine }) => templateEngine.use('ember', 'em'), /"em" must start with \//],
    [({ packAssets }) => packAssets({ id: 1 }), /"id" is not supported. Remove it/],
    [({ packAssets }) => packAssets({ cdn: { js: 1 } }), /"cdn" must be/],
    [({ packAssets }) => packAssets({ cdn: '/cdn' }), /"cdn" must be/],
    [({ load }) => load(), /ss.client.load is not supported. Remove the call/],
    [({ assets }) => assets.serve.js(), /ss.client.assets.serve.js is not supported/],
    [({ send }) => send('style', 'a', ''), /'lib', 'mod' or 'code'/],
    [({ send }) => send('mod', 'socketstream', ''), /already a module named "socketstream"/],
  ];
  for (const [configure, message] of REFUSED) {
    it(`fails by the start: ${String(configure).split('=> ')[1]}`, async () => {
      const { assets } = await serve({}, { start: false });
      expect(() => (configure(assets.client), assets.start())).toThrowError(Error, message);
    });
  }

  it("gets a warning as a misspelt key of a client's definition", async () => {
    const paths = { scripts: ['app'], includes: { js: false } };
    const { logged } = await serve({}, { paths });
    expect(logged.warn).toEqual(
      ['scripts', 'js'].map((key) => jasmine.stringContaining(`"${key}" has no effect`)),
    );
  });

  it('gets a warning if SocketStream would ignore it too', async () => {
    const { logged } = await serve({}, { configure: ({ set }) => set({ livereload: false }) });
    expect(logged.warn).toEqual([jasmine.stringContaining('"livereload" has no effect')]);
  });
});
