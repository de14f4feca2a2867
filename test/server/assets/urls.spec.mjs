import { once } from 'node:events';
import { MODES, useSites } from './site.mjs';

const FILES = {
  'client/code/app/entry.js': '',
  'client/code/app/.env.js': 'secret',
  'client/code/notes.txt': 'secret',
  'client/code-private/a.js': 'secret',
  'client/workers/dir/a.js': '',
  'server/a.js': 'secret',
  'server/a.map': 'secret',
  'server/a.css': 'secret',
};

const OUTSIDE = ['../../server/a', '%2e%2e%2f%2e%2e%2fserver/a', '..\\..\\server\\a', '../code-private/a'];
const MISSING = [
  ...[
    '',
    '/',
    '.',
    '*',
    'nope',
    'app/.env.js',
    'notes.txt',
    'app/entry.js/x',
    '%00',
    '%E0%A4%A',
    'x'.repeat(5000),
  ]
    .concat(OUTSIDE.map((path) => `${path}.js`))
    .flatMap((path) => [`/_serve/code?${path}`, `/_serve/worker?${path}`]),
  ...OUTSIDE.flatMap((path) => [`/_serveDev/css/${path}.css`, `/_serveDev/code/main/${path}.map`]),
  '/_serve/worker?dir',
  '/_serve/other',
  '/_serveDev/code/main/nope.js',
  '/_serveDev/code/nope/app/entry.js',
];

describe("the assets' URLs", () => {
  const serve = useSites();

  for (const [mode, packed] of MODES) {
    it(`give a 404 for what is missing, hidden or outside their folder, ${mode}`, async () => {
      const site = await serve(FILES, { packed });
      for (const url of MISSING)
        expect((await site.get(url)).status)
          .withContext(url)
          .toBe(404);
      expect((await site.get('/_serve/code?app&_=123')).text).not.toContain('secret');
      expect(site.logged.error).toEqual([]);
    });

    it(`leave the app its own files under /assets, ${mode}`, async () => {
      const site = await serve(FILES, { packed });
      expect((await site.get('/assets/main/logo.png')).text).toBe('next');
    });

    it(`hold a request that comes before the start, and serve again after a stop, ${mode}`, async () => {
      const site = await serve(FILES, { packed, start: false });
      const early = site.get('/');
      await once(site.server, 'request');
      void site.assets.start();
      expect((await early).text).toContain('Hello');
      await site.assets.stop();
      expect((await site.get('/')).status).toBe(503);
      await site.assets.start();
      expect((await site.get('/')).text).toBe((await early).text);
    });
  }
});
