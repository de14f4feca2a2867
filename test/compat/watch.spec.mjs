import { createShop, usePostgres } from '../server/sources/postgres/shop.mjs';
import { launchChromium } from '../support/chromium.mjs';
import { sql } from '../support/postgres.mjs';
import { fromCheckout } from '../support/project.mjs';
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

const IN_MEMORY = `
  var source = new (require('ss-angular/sources').Source)('counter');
  var count = 1;
  process.on('message', function () { count++; source.changed('count'); });
  exports.read = async function () { await null; source.read('count'); return { count: count }; };`;

const inPostgres = (config) => `
  var Pool = require(${JSON.stringify(fromCheckout.resolve('pg'))}).Pool;
  var pool = require('ss-angular/postgres').watchPostgres(new Pool(${JSON.stringify(config)}));
  exports.read = async function () { return (await pool.query('select count(*)::int from orders')).rows[0]; };`;

describe('Each form of model', () => {
  let browser, app;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(() => app?.stop());

  /** Raises the count twice, since the poll that follows the start of a watch could show the first. */
  async function follow(host, counter, raise) {
    app = await runApp('board', {
      host,
      env: 'development',
      files: { ...FILES, 'server/counter.js': counter },
    });
    const page = await browser.newPage();
    await page.goto(app.url);
    const counts = () => page.evaluate(() => Object.values(window.values ?? {}));
    await until(async () => (await counts()).length === 3);
    for (const count of [2, 3]) {
      await raise();
      await until(async () => !(await counts()).includes(count - 1));
      expect(await counts()).toEqual([count, count, count]);
    }
  }

  for (const host of Object.keys(HOSTS)) {
    describe(`on ${host}`, () => {
      it('polls when a source says so', () => follow(host, IN_MEMORY, () => app.ask()));

      describe('over PostgreSQL', () => {
        usePostgres();

        it("shows another program's writes", async () => {
          const config = await createShop();
          await follow(host, inPostgres(config), () => sql(config, 'insert into orders default values'));
          await until(() => app.output().includes('Watching PostgreSQL from its log'));
        });
      });
    });
  }
});
