import { readFileSync } from 'node:fs';
import { urlsIn, useSites, VIEW } from './site.mjs';

const SAVED = {
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'as UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'as big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};

const FILES = {
  'client/views/app.html': `${VIEW}\né`,
  'client/templates/a.html': '<p>\né</p>',
  'client/css/a.css': 'a::after {\ncontent: "é" }',
  'client/css/b.own': 'b::after {\ncontent: "é" }',
  'client/code/app/entry.ts': 'const a: string = `\né`; alert(a)',
  'client/code/app/libs/a.min.js': 'var a =\n"é"',
};

const ownFormatter = {
  init: () => ({
    extensions: ['own'],
    assetType: 'css',
    compile: (path, _options, done) => done(readFileSync(path, 'utf8')),
  }),
};

describe('source files', () => {
  const serve = useSites();
  const options = { paths: { css: '*' }, configure: ({ formatters }) => formatters.add(ownFormatter) };
  // A packed page holds the hashes of its script and its stylesheet.
  const pack = async (files) => (await (await serve(files, { ...options, packed: true })).get('/')).text;

  for (const [how, save] of Object.entries(SAVED)) {
    it(`give the same page when saved ${how}`, async () => {
      const saved = Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, save(text)]));
      const clean = await pack(FILES);
      expect(clean).toContain('<p>\né</p>');
      expect(await pack(saved)).toBe(clean);
    });
  }

  it('give the same page among the files that editors and file managers leave', async () => {
    const strays = ['.DS_Store', '.a.js.swp', 'a.js~', '#a.js#', 'Thumbs.db', '_draft.js'].flatMap((name) =>
      ['code/app', 'css', 'templates'].map((dir) => [`client/${dir}/${name}`, '\0{(']),
    );
    expect(await pack({ ...FILES, ...Object.fromEntries(strays) })).toBe(await pack(FILES));
  });

  it('are served under any name', async () => {
    const site = await serve({ 'client/code/app/a b#?&%é.js': 'named()' });
    const url = urlsIn((await site.get('/')).text).find((url) => url.includes('/code/'));
    expect((await site.get(url)).text).toContain('named()');
  });

  it('are read in the code page that they declare', async () => {
    const files = {
      'client/views/app.html': Buffer.from('<meta charset="windows-1252"><SocketStream>\x80 é', 'latin1'),
      'client/css/a.css': Buffer.from('@charset "windows-1251"; a { content: "\xdf" }', 'latin1'),
    };
    const site = await serve(files, options);
    expect((await site.get('/')).text).toContain('€ é');
    expect((await site.get('/_serveDev/css/a.css')).text).toContain('"\\42f"');
  });

  it('give the same page when saved as Windows-1252, with one warning each', async () => {
    const texts = Object.entries(FILES).map(([name, text]) => [name, text.replace('é', 'é€')]);
    const saved = texts.map(([name, text]) => [name, Buffer.from(text.replace('€', '\x80'), 'latin1')]);
    const site = await serve(Object.fromEntries(saved), { ...options, packed: true });
    expect((await site.get('/')).text).toBe(await pack(Object.fromEntries(texts)));
    const rest = 'is not valid UTF-8 on line 2, so it is read as Windows-1252. Save it as UTF-8';
    expect(site.logged.warn).toEqual(
      jasmine.arrayWithExactContents(texts.map(([name]) => `${name} ${rest}`)),
    );
  });

  it('stay UTF-8 if a byte-order mark says so, with a warning of what is lost', async () => {
    const bytes = Buffer.concat([Buffer.from('\ufeff<p>é\n'), Buffer.of(0xe9)]);
    const site = await serve({ 'client/templates/a.html': bytes });
    expect((await site.get('/')).text).toContain('<p>é\n\ufffd');
    expect(site.logged.warn).toContain(jasmine.stringMatching(/templates\/a.html .*line 2.* is lost/));
  });
});
