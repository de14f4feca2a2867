import { MODES, urlsIn, useSites } from './site.mjs';

describe('stylesheets', () => {
  const serve = useSites();

  for (const [mode, packed] of MODES) {
    async function cssOf(files, css) {
      const site = await serve(files, { packed, paths: { css } });
      const urls = urlsIn((await site.get('/')).text).filter((url) => url.endsWith('.css'));
      const sheets = await Promise.all(urls.map((url) => site.get(url)));
      expect(site.logged.error).toEqual([]);
      return sheets.map(({ text }) => text.replace(/\/\*[^]*?\*\/|\s|"|;(?=\s*})/g, '')).join('');
    }

    it(`come in order, with what they import, ${mode}`, async () => {
      const files = {
        'client/css/libs/b.css': 'b{top:2px}',
        'client/css/libs/a.css': 'a{top:1px}',
        'client/css/libs/photo.png': 'not CSS',
        'client/css/app.css': '@import "_part.css"; @import "theme/theme.css"; p{*zoom:1}',
        'client/css/_part.css': 'i{top:3px}',
        'node_modules/theme/theme.css': 'u{top:4px}',
      };
      expect(await cssOf(files, ['libs', 'app.css'])).toBe(
        'a{top:1px}b{top:2px}i{top:3px}u{top:4px}p{*zoom:1}',
      );
    });

    it(`carry the files beside them, and keep other URLs as written, ${mode}`, async () => {
      const kept = ['/a.png', '../../images/a.png', 'http://127.0.0.1/a.png', '#mask', 'data:,a'];
      const files = {
        'client/css/app.css': `@import "/font.css"; a{mask:${kept.map((url) => `url(${url})`)}}
          b{mask:url(images/dot.png?v=1)}`,
        'client/css/images/dot.png': Buffer.from([0x89, 0xff]),
      };
      expect(await cssOf(files, 'app.css')).toBe(
        `@import/font.css;a{mask:${kept.map((url) => `url(${url})`)}}b{mask:url(data:image/png;base64,if8=)}`,
      );
    });
  }
});
