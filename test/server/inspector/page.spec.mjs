import { Source } from 'ss-angular/sources';
import { indented } from '#client/inspector/format';
import { startApp } from '../../support/app.mjs';
import { launchChromium } from '../../support/chromium.mjs';
import { until } from '../../support/until.mjs';

const MARKUP = '</script><img src=x onerror=alert(1)><b id=planted>';
const PADDING = 'x'.repeat(2000);
const onRefresh = (poll, more) => ({ pollFreq: Infinity, poll, ...more });

describe("The inspector's page", () => {
  let browser, page, problems, requests;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(() => page.context().close());

  async function open(options, pageOptions) {
    const app = await startApp({ env: 'development', ...options });
    page = await browser.newPage(pageOptions);
    [problems, requests] = [[], []];
    page.on('console', (message) => problems.push(message.text()));
    page.on('pageerror', (error) => problems.push(`${error}`));
    page.on('request', (request) => requests.push(new URL(request.url()).pathname));
    await page.goto(`${app.url}/_ss/inspect`);
    return app;
  }

  const texts = (selector) => page.locator(selector).allTextContents();
  const shows = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
  const lists = (...wheres) => until(async () => `${await texts('td .where')}` === `${wheres}`);

  it('shows what a watched channel reads, why it last polled, and the mode', async () => {
    const shop = new Source('shop', { mode: 'by webhook' });
    const poll = () => (shop.read('orders', { id: [1, 2] }), shop.read(MARKUP), 1);
    const app = await open({ models: { orders: onRefresh(poll) } });
    app.connect().linkModel('orders');
    await shows('td .reads', `orders (id = 1 or 2), ${MARKUP}`);
    await page.click('tr[data-pick]');
    await shows('.watch p', 'its first link');
    expect(await texts('.watch h3 + pre, .watch small')).toEqual([
      `orders (id = 1 or 2)\n${MARKUP}`,
      'Mode: by webhook',
    ]);
    shop.changed('orders');
    await shows('.watch p', 'a change to orders');
    await app.ss.api.model.refresh('orders');
    await shows('.watch p', 'a refresh');
    shop.down();
    await shows('.watch small', 'The watch is down');
    shop.up();
    await shows('.watch p', 'shop came back');
  });

  it('shows channels as they come and go, with figures and charts, and loads nothing else', async () => {
    const app = await open({ models: { orders: onRefresh(() => 'x'.repeat(998)) } });
    await shows('.empty', 'No channel is open');
    const links = [1, 2].map(() => app.connect().linkModel('orders', { state: 'open' }));
    await shows('[data-pick]', '2 kB');
    expect(await texts('[data-pick] td')).toEqual([
      'orders{"state":"open"}',
      '2',
      jasmine.stringMatching(/^[\d.]+ m?s$/),
      '0',
      '2 kB',
      '0 B',
    ]);
    await page.locator('[data-pick] .chart .line').first().waitFor({ state: 'attached' });
    expect(await texts('[data-card=Sockets] b, [data-card=Sent] b')).toEqual(['2', '2 kB']);
    for (const link of links) link.unlink();
    await shows('.empty', 'No channel is open');
    expect(requests).toEqual(['/_ss/inspect']);
    expect(problems).toEqual([]);
  });

  it('shows markup in a where, a patch, a value and an error as text', async () => {
    spyOn(console, 'error');
    let value = { PADDING };
    const models = {
      orders: onRefresh(() => value, { share: 'none' }),
      broken: onRefresh(() => Promise.reject(new Error(MARKUP))),
    };
    const app = await open({ models });
    await Promise.all([1, 2, 3].map(() => app.connect().linkModel('orders', { q: MARKUP }).ready));
    app.connect().linkModel('broken');
    await page.click('[data-pick="1"]');
    await shows('aside h2', 'orders');
    value = { PADDING, '<i id=planted>': MARKUP };
    await app.ss.api.model.refresh('orders');

    await shows('.updates li', 'v2');
    expect(await texts('.updates li:first-child p')).toEqual([`add/<i id=planted> "${MARKUP}"`]);
    expect(await texts('[data-pick="1"] .where, pre.where')).toEqual(Array(2).fill(`{"q":"${MARKUP}"}`));
    for (const place of ['pre.value', '.cause', '[data-advice=repeated]']) await shows(place, MARKUP);
    expect(await page.locator('#planted, img').count()).toBe(0);
    expect(problems).toEqual([]);
  });

  it('says what to do about a slow poll and a repeated private one', async () => {
    const report = { pollFreq: 10, poll: () => new Promise((resolve) => setTimeout(resolve, 30, 1)) };
    const app = await open({ models: { report, cart: onRefresh(() => 1, { share: 'none' }) } });
    for (const name of ['report', 'cart', 'cart', 'cart']) app.connect().linkModel(name);
    await until(async () => (await texts('[data-advice]')).length === 2);
    expect(await texts('[data-advice]')).toEqual([
      jasmine.stringMatching(/^report is slower than its interval.* every 10 ms.*pollFreq/),
      jasmine.stringMatching(/^cart is private, so it is polled 3 times.*share = 'all'/),
    ]);
  });

  it('sorts and searches, and keeps the focus while figures change', async () => {
    const app = await open({ models: { orders: onRefresh((size) => 'x'.repeat(size)) } });
    const client = app.connect();
    for (const size of [20, 300, 10]) await client.linkModel('orders', size).ready;
    await lists(20, 300, 10);
    await page.click('[data-order=sent]');
    await lists(300, 20, 10);
    await page.getByLabel('Search').pressSequentially('30');
    await lists(300);
    client.linkModel('orders', 3000);
    await lists(3000, 300);
    expect(await page.evaluate(() => document.activeElement.value)).toBe('30');
  });

  it('stands still while paused, and then catches up', async () => {
    let n = 1;
    const app = await open({ models: { orders: onRefresh(() => n) } });
    let heard = false;
    page.on('websocket', (socket) =>
      socket.on('framereceived', ({ payload }) => (heard ||= /n777n/.test(payload))),
    );
    await page.reload();
    app.connect().linkModel('orders');
    await page.click('[data-pick="1"]');
    await shows('pre.value', '1');
    await page.getByRole('button', { name: 'Pause' }).click();
    n = 'n777n';
    await app.ss.api.model.refresh('orders');
    await until(() => heard);
    expect(await texts('pre.value')).toEqual(['1']);
    await page.getByRole('button', { name: 'Resume' }).click();
    await shows('pre.value', n);
  });

  it('says when the server has gone, and drops its pick when one is back', async () => {
    const app = await open({ models: { orders: onRefresh(() => 1) } });
    app.connect().linkModel('orders');
    await page.click('[data-pick="1"]');
    await shows('aside h2', 'orders');
    await app.ss.stop();
    await shows('[role=status]', 'offline');
    app.ss.start(app.server);
    await shows('[role=status]', 'live');
    expect(await texts('aside')).toEqual([jasmine.stringContaining('Pick a channel')]);
  });

  it("works in production behind the browser's own password prompt", async () => {
    const password = (req, res, next) =>
      req.headers.authorization === `Basic ${btoa('ada:pw')}`
        ? next()
        : res.writeHead(401, { 'WWW-Authenticate': 'Basic realm="inspector"' }).end();
    const setup = (ss) => void ss.inspector.use(password);
    await open({ env: 'production', setup }, { httpCredentials: { username: 'ada', password: 'pw' } });
    await shows('.top', 'production');
    expect(await texts('[role=status]')).toEqual(['live']);
  });
});

describe("The inspector's view of a value", () => {
  it('is indented as JSON.stringify would, even if it was cut short', () => {
    const value = { 'a"{,': [1, {}, [], 'b\\', { c: '[:]' }], d: null };
    const [json, expected] = [JSON.stringify(value), JSON.stringify(value, null, 2)];
    expect(indented(json)).toBe(expected);
    expect(indented(json.slice(0, json.indexOf(':]')))).toBe(expected.slice(0, expected.indexOf(':]')));
  });
});
