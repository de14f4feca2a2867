import { join } from 'node:path';
import { build } from 'esbuild';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';

describe('defineSsAngular, in a page that the app bundles itself,', () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  async function open(client, use = "linkModel('news')") {
    const contents = `
      import angular from 'angular';
      import { defineSsAngular } from 'ss-angular/angular';
      import { connect } from 'ss-angular/client';
      defineSsAngular(${client});
      const scope = angular.bootstrap(document.body, ['ssAngular'], { strictDi: true }).get('$rootScope');
      try {
        scope.${use};
      } catch (error) {
        scope.$apply(() => (scope.news = error.message));
      }`;
    const resolveDir = join(import.meta.dirname, '../../..');
    const { outputFiles } = await build({ stdin: { contents, resolveDir }, bundle: true, write: false });
    const files = {
      'client/static/index.html': '<body><p>{{news}}</p><script src="page.js"></script>',
      'client/static/page.js': outputFiles[0].text,
    };
    const page = await browser.newPage();
    await page.goto((await startApp({ files, models: { news: { poll: () => 'All is well' } } })).url);
    return page.getByText(/^[A-Z]/).textContent();
  }

  it('puts models on a scope', async () => {
    expect(await open('connect()')).toBe('All is well');
  });

  it('says what is missing when it was given no client', async () => {
    for (const use of [undefined, "$on('ss-news', () => {})"]) {
      expect(await open('', use)).toContain('call defineSsAngular(connect(url))');
    }
  });
});
