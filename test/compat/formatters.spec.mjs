import { createRequire } from 'node:module';
import { join } from 'node:path';
import { urlsIn, useSites, VIEW } from '../server/assets/site.mjs';
import { folder } from '../support/folder.mjs';
import { install } from './installed.mjs';

const require = createRequire(import.meta.url);
const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');

const LESS = {
  file: 'client/css/app.less',
  good: '@import "_part";\np { top: @top + 1px }',
  part: { 'client/css/_part.less': '@top: 41px;\n' },
  gives: /top: ?42px/,
  bad: '@import "_part";\np { top: @nope }',
  cause: /@nope is undefined.*line 2/,
};
const STYLUS = {
  file: 'client/css/app.styl',
  good: '@import "_part"\np\n  top $top + 1px',
  part: { 'client/css/_part.styl': '$top = 41px\n' },
  gives: /top: ?42px/,
  bad: '@import "nope"',
  cause: /failed to locate @import file nope/,
};
const SASS = {
  file: 'client/css/app.scss',
  good: '@use "part";\np { top: part.$top + 1px }',
  part: { 'client/css/_part.scss': '$top: 41px;\n' },
  gives: /top: ?42px/,
  bad: 'p { top: $nope }',
  cause: /Undefined variable/,
};
const JADE = {
  file: 'client/templates/a.jade',
  good: 'include _part\nb= answer',
  part: { 'client/templates/_part.jade': 'i é\n' },
  config: { locals: { answer: 42 } },
  gives: /<i>é<\/i>\s*<b>42<\/b>/,
  bad: 'p\n  = nope.a',
  cause: /nope is not defined|properties of undefined/,
};
const PUG = { ...JADE, file: 'client/templates/a.pug', part: { 'client/templates/_part.pug': 'i é\n' } };
const COFFEE = {
  file: 'client/code/app/entry.coffee',
  good: 'window.f = ($scope) ->\n  "é"',
  gives: /window.f ?= ?function\(\$scope\)/,
  bad: 'a = 1\nb = (',
  cause: /missing \).*line 2/,
};

describe('the formatter', () => {
  const serve = useSites();
  const FORMATTERS = {
    'ss-less': LESS,
    'ss-stylus': STYLUS,
    'ss-jade': JADE,
    'ss-coffee': COFFEE,
    less: LESS,
    stylus: STYLUS,
    sass: SASS,
    pug: PUG,
    coffee: COFFEE,
  };

  for (const [name, { file, good, part, config, gives, bad, cause }] of Object.entries(FORMATTERS)) {
    const start = (files, packed) =>
      serve(files, {
        root: install(folder({ 'client/views/app.html': VIEW })),
        packed,
        paths: { css: '*' },
        configure: ({ formatters }) => formatters.add(name.startsWith('ss-') ? require(name) : name, config),
      });

    /** The page, and all that it loads. */
    async function everything(site) {
      const { text } = await site.get('/');
      const files = await Promise.all(urlsIn(text).map((url) => site.get(url)));
      return text + files.map((file) => file.text).join('');
    }

    describe(name, () => {
      it('compiles a file and what it imports into a pack', async () => {
        const site = await start({ ...part, [file]: good }, true);
        expect(await everything(site)).toMatch(gives);
      });

      it('reads UTF-16 with CRLF', async () => {
        const files = Object.entries({ ...part, [file]: good }).map(([name, text]) => [name, utf16(text)]);
        const site = await start(Object.fromEntries(files));
        expect(await everything(site)).toMatch(gives);
        expect(site.logged.error).toEqual([]);
      });

      it('names a bad file and the cause, and compiles it once it is mended', async () => {
        spyOn(console, 'log');
        const site = await start({ ...part, [file]: bad });
        const page = await site.open();
        const shown = await page.textContent('#ss-problem');
        expect(shown).toContain(file);
        expect(shown).toMatch(cause);
        expect(site.logged.error).toContain(shown);
        site.write({ [file]: good });
        expect(await everything(site)).toMatch(gives);
      });
    });
  }

  it('pug writes the headers into a view', async () => {
    const root = install(folder({ 'client/views/app.pug': 'head\n  != SocketStream\nbody(ng-app)' }));
    const configure = ({ formatters }) => formatters.add('pug');
    const site = await serve({}, { root, paths: { view: 'app.pug' }, configure });
    expect((await site.get('/')).text).toMatch(/^<head><script.*<\/head><body ng-app>/);
  });

  it('coffee lets the server require CoffeeScript, and maps the browser to it', async () => {
    const root = install(folder({ 'client/views/app.html': VIEW, 'server/a.coffee': 'exports.a = 6 * 7' }));
    const configure = ({ formatters }) => formatters.add('coffee');
    const site = await serve({ [COFFEE.file]: COFFEE.good }, { root, configure });
    expect(require(join(root, 'server/a.coffee')).a).toBe(42);
    const { text } = await site.get('/_serveDev/code/main/app/entry.coffee');
    expect(JSON.parse(Buffer.from(text.split('base64,')[1], 'base64')).sourcesContent).toEqual([COFFEE.good]);
  });
});

describe('ss-hogan', () => {
  const serve = useSites();
  const configure = ({ templateEngine }) => templateEngine.use(require('ss-hogan'), '/model');

  it('fills ss.tmpl beside another engine, even with a template that holds a script', async () => {
    const files = {
      'client/templates/model/person.html': '<!-- <script> $& {{name}}</script>',
      'client/templates/plain.html': 'Plain',
    };
    const page = await (await serve(files, { configure, packed: true })).open();
    const rendered = await page.evaluate(
      `require('socketstream').tmpl['model-person'].render({ name: 'Al' })`,
    );
    expect(rendered).toBe('<!-- <script> $& Al</script>');
    expect(await page.textContent('#tmpl-plain')).toBe('Plain');
  });

  it('loses only a bad template, and names it', async () => {
    spyOn(console, 'log');
    const files = { 'client/templates/model/a.html': '{{#open}}', 'client/templates/model/b.html': 'B' };
    const page = await (await serve(files, { configure })).open();
    expect(await page.textContent('#ss-problem')).toMatch(/model\/a.html: .*missing closing tag: open/);
    expect(await page.evaluate(`Object.keys(require('socketstream').tmpl)`)).toEqual(['model-b']);
  });
});
