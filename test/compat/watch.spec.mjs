import { launchChromium } from '../support/chromium.mjs';
import { until } from '../support/until.mjs';
import { HOSTS, runApp } from './hosts.mjs';

const FILES = {
  'client/code/app/controllers.js': '',
  'client/code/libs/none.js': '',
  'client/code/app/entry.js': `
    var ss = require('socketstream');
    window.values = {};
    ['plain', 'many', 'old'].forEach(function (name) {
      ss.linkModel(name, {}, function (value) { window.values[name] = value.count; });
    });`,
  'server/counter.js': `
    var source = new (require('ss-angular/sources').Source)('counter');
    var count = 1;
    process.on('message', function () { count++; source.changed('count'); });
    exports.read = async function () { await null; source.read('count'); return { count: count }; };`,
  ...Object.fromEntries(
    Object.entries({
      plain: 'poll = counter.read',
      many: 'pollMany = (wheres) => Promise.all(wheres.map(counter.read))',
      old: 'make = (des, chan) => ({ poll: () => counter.read().then(chan) })',
    }).map(([name, form]) => [
      `server/model/${name}.js`,
      `const counter = require('../counter'); exports.pollFreq = Infinity; exports.${form};`,
    ]),
  ),
};

describe('A source', () => {
  let browser, app;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(() => app.stop());

  for (const host of Object.keys(HOSTS)) {
    it(`makes each form of model poll, on ${host}`, async () => {
      app = await runApp('board', { host, env: 'development', files: FILES });
      const page = await browser.newPage();
      await page.goto(app.url);
      const counts = () => page.evaluate(() => Object.values(window.values ?? {}));
      await until(async () => (await counts()).length === 3);
      await app.ask();
      await until(async () => !(await counts()).includes(1));
      expect(await counts()).toEqual([2, 2, 2]);
    });
  }
});
