import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium } from '../support/chromium.mjs';
import { filesOf, samplesOf } from '../support/manual.mjs';
import { project } from '../support/project.mjs';
import { until } from '../support/until.mjs';

const PAGE = 'docs/tutorial.md';
const DIFFS = samplesOf(PAGE, 'diff');

/** The tutorial's files after these of its changes. */
function filesAfter(diffs) {
  const files = Object.fromEntries(filesOf(PAGE));
  for (const diff of diffs) {
    const [, name, hunks] = /^--- (\S+)\n([^]*)/.exec(diff);
    for (const hunk of hunks.split('@@\n')) {
      const without = (sign) => hunk.replace(sign, '').replace(/^[-+ ]/gm, '');
      const [before, after] = [without(/^\+.*\n/gm), without(/^-.*\n/gm)];
      expect(files[name]).toContain(before);
      files[name] = files[name].replace(before, () => after);
    }
  }
  return files;
}

describe('the tutorial', () => {
  let browser, child, url;

  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    child.kill();
  });

  /** Runs the app on a free port. `edit` may change its server. */
  async function start(diffs, edit = (source) => source) {
    const files = filesAfter(diffs);
    const report = "server.on('listening', () => console.log(server.address().port));";
    files['server.js'] = edit(files['server.js']).replace('3000', '0') + report;
    const cwd = project(files, ['angular']);
    for (const name of ['express', 'express-session']) {
      const installed = fileURLToPath(new URL(`node_modules/${name}`, import.meta.url));
      symlinkSync(installed, join(cwd, 'node_modules', name), 'junction');
    }
    child = spawn(process.execPath, ['server.js'], { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
    const [port] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
    url = `http://127.0.0.1:${Number(port)}`;
  }

  async function tab(context) {
    const page = await context.newPage();
    await page.goto(url);
    const press = (name) => page.getByRole('button', { name }).click();
    const items = async () => `${await page.getByRole('listitem').allTextContents()}`;
    return {
      press,
      items,
      submit: (field, text, button) =>
        page
          .getByPlaceholder(field)
          .fill(text)
          .then(() => press(button)),
      shows: (wanted) => until(async () => (await items()) === wanted),
    };
  }

  /** Signs in, and gives two tabs that show the user's first order. */
  async function twoTabs(name, first) {
    const context = await browser.newContext();
    const one = await tab(context);
    await one.submit('Name', name, 'Sign in');
    await one.shows(first);
    const two = await tab(context);
    await two.shows(first);
    return [one, two];
  }

  it('starts with an app whose other tab stays behind', async () => {
    await start([]);
    const [one, two] = await twoTabs('ann', 'Tea');
    await one.submit('Item', 'Cake', 'Order');
    await one.shows('Tea,Cake');
    expect(await two.items()).toBe('Tea');
  });

  it('has a live, private list after step 3', async () => {
    await start(DIFFS.slice(0, -1));
    const [[one, two], [bob]] = [await twoTabs('ann', 'Tea'), await twoTabs('bob', 'Jam')];
    await one.submit('Item', 'Cake', 'Order');
    await two.shows('Tea,Cake');
    await one.press('Sign out');
    await one.shows('');
    expect(await bob.items()).toBe('Jam');
  });

  it('needs no timer after step 4', async () => {
    await start(DIFFS, (source) => source.replace('handshake:', 'pollFreq: Infinity, recheck: 1e9, $&'));
    const [one, two] = await twoTabs('ann', 'Tea');
    await one.submit('Item', 'Cake', 'Order');
    await two.shows('Tea,Cake');
    await one.press('Sign out');
    await expectAsync(two.shows('')).toBeResolved();
  });
});
