// One edit in a 1,000-row `ng-repeat`, in Chromium: from the message's arrival until the page is laid out.
import assert from 'node:assert/strict';
import { launchChromium } from '../../support/chromium.mjs';
import { startChild } from '../child.mjs';
import { atLeast, median, times } from '../figures.mjs';
import { product } from '../product.mjs';

const WARM_UP = 5;
const EDITS = 20;
const FIELDS = ['id', 'customer', 'state', 'total', 'address.city'];

const cells = (tag) => FIELDS.map((field) => `<${tag}>{{row.${field}}}</${tag}>`).join(' ');
const LAYOUTS = {
  '`div` rows': (repeat) => `<div class="row" ng-repeat="${repeat}">${cells('span')}</div>`,
  'a table': (repeat) => `<table><tr class="row" ng-repeat="${repeat}">${cells('td')}</tr></table>`,
};
const WAYS = [
  { title: 'ss-angular', linked: true, repeat: 'row in orders.rows' },
  { title: 'replace the value', repeat: 'row in orders.rows' },
  { title: 'replace, with `track by`', repeat: 'row in orders.rows track by row.id' },
];

/** Runs in the page. A page that is not linked replaces its value as ss-angular 0.6.6 does. */
function bootstrap({ html, linked }) {
  require('ssAngular');
  document.body.innerHTML = html;
  const injector = angular.bootstrap(document.body, [
    'ssAngular',
    ['$compileProvider', (compiler) => void compiler.debugInfoEnabled(false)],
  ]);
  const scope = injector.get('$rootScope');
  const ss = require('socketstream');
  if (linked) scope.linkModel('orders');
  else ss.event.on('whole', (value) => scope.$apply(() => (scope.orders = value)));

  let onDigest;
  const { $digest } = scope;
  scope.$digest = () => ($digest.call(scope), onDigest?.());
  window.shows = (index, total) =>
    new Promise((resolve) => {
      onDigest = () => {
        const row = document.getElementsByClassName('row')[index];
        if (row?.children[3].textContent === `${total}`) requestAnimationFrame(() => setTimeout(resolve));
      };
      onDigest();
    });
}

/** Each page has a server of its own, so that it hears only what it uses. */
async function open(browser, layout, { title, linked, repeat }) {
  const server = startChild('server');
  const address = await server('start', 'ours', { rows: 1000, wholeValues: !linked });
  const page = await browser.newPage();
  const greeted = page.waitForEvent('websocket').then((socket) => socket.waitForEvent('framereceived'));
  await page.goto(`http://${address}/`);
  await greeted;
  await page.addScriptTag({ path: product.resolve('angular/angular.min.js') });
  await page.evaluate(bootstrap, { html: LAYOUTS[layout](repeat), linked });
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });

  async function clock() {
    const { metrics } = await devtools.send('Performance.getMetrics');
    const ms = (name) => metrics.find((metric) => metric.name === name).value * 1000;
    return { script: ms('ScriptDuration'), layout: ms('LayoutDuration') + ms('RecalcStyleDuration') };
  }

  return {
    title,
    costs: [],
    async edit() {
      const before = await clock();
      const { index, total } = await server('edit');
      await page.evaluate((edit) => window.shows(...edit), [index, total]);
      const after = await clock();
      return { script: after.script - before.script, layout: after.layout - before.layout };
    },
    async finish() {
      const shown = await page.$$eval('.row', (rows) => rows.map((row) => row.textContent));
      const { rows } = JSON.parse(await server('json'));
      const textOf = ({ id, customer, state, total, address }) => [id, customer, state, total, address.city];
      assert.deepEqual(
        shown,
        rows.map((row) => textOf(row).join(' ')),
      );
      await page.close();
    },
  };
}

async function measure(browser, layout) {
  const pages = await Promise.all(WAYS.map((way) => open(browser, layout, way)));
  for (let edit = 0; edit < WARM_UP + EDITS; edit++) {
    for (const page of pages) page.costs.push(await page.edit());
  }
  for (const page of pages) await page.finish();
  return pages.map(({ title, costs }) => {
    const middle = (pick) => median(costs.slice(WARM_UP).map(pick));
    return {
      title,
      script: middle(({ script }) => script),
      layout: middle(({ layout }) => layout),
      total: middle(({ script, layout }) => script + layout),
    };
  });
}

export async function run() {
  const browser = await launchChromium();
  const [targets, table, bars] = [[], [], []];
  try {
    for (const markup of Object.keys(LAYOUTS)) {
      const results = await measure(browser, markup);
      const [ours, replaced] = results;
      targets.push(
        atLeast(`Chromium, ${markup}: replacing the value over ours`, replaced.total / ours.total, 10),
      );
      for (const { title, script, layout, total } of results) {
        if (title !== ours.title) bars.push([`${markup}: ${title}`, total / ours.total]);
        table.push({
          Markup: markup,
          Way: title,
          'Script, ms': script,
          'Style and layout, ms': layout,
          'Both, over ours': times(total / ours.total),
        });
      }
    }
  } finally {
    await browser.close();
  }
  return {
    versions: [`Chromium ${browser.version()}`],
    targets,
    tables: { browser: table },
    bars: { 'Script and layout in Chromium, for one edit': bars },
  };
}
