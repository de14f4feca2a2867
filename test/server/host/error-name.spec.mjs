import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';

describe("an error from a page's minified client", () => {
  it('has a name, for the console and for error trackers', async () => {
    const app = await startApp({
      files: { 'client/views/app.html': '<SocketStream>', 'client/code/app/entry.js': '' },
      setup(ss) {
        ss.client.define('main', { view: 'app.html', code: 'app' });
        ss.http.route('/').serveClient('main');
      },
    });
    const browser = await launchChromium();
    app.atStop(() => browser.close());
    const page = await browser.newPage();
    await page.goto(app.url);
    const names =
      "require('socketstream').rpc('no.such').catch((error) => [error.name, error.constructor.name])";
    expect(await page.evaluate(names)).toEqual(['CodedError', 'CodedError']);
  });
});
