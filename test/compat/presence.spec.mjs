import { launchChromium } from '../support/chromium.mjs';
import { until } from '../support/until.mjs';
import { runApp } from './hosts.mjs';

const files = {
  'client/code/app/controllers.js': '',
  'client/code/libs/none.js': '',
  'client/code/app/entry.js': `
    var ss = require('socketstream');
    window.links = [ss.linkModel('viewers'), ss.linkModel('clock')];`,
  'server/model/viewers.js': 'exports.presence = (where, { userId }) => ({ userId });',
  'server/model/clock.js': 'exports.poll = () => 1;',
};

describe("A presence model on SocketStream's own host", () => {
  let browser, app;
  afterAll(() => Promise.all([browser.close(), app.stop()]));

  it('says in the log and on its link what it needs, and leaves other models alone', async () => {
    browser = await launchChromium();
    app = await runApp('board', { host: 'SocketStream 0.3.12', env: 'development', files });
    const page = await browser.newPage();
    await page.goto(app.url);
    const links = () => page.evaluate(() => window.links?.map(({ status, error }) => [status, error?.code]));
    await until(async () => (await links())?.every(([status]) => status !== 'loading'));
    expect(await links()).toEqual([
      ['failed', 'NEEDS_HOST'],
      ['live', undefined],
    ]);
    expect(app.output()).toContain("server/model/viewers.js exports presence, but SocketStream's own host");
  });
});
