import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchChromium } from '../support/chromium.mjs';
import { folder } from '../support/folder.mjs';
import { until } from '../support/until.mjs';
import { install } from './installed.mjs';

const pathTo = (file) => fileURLToPath(new URL(file, import.meta.url));

const COMPILED = ['--coffee', '--jade', '--stylus'];
/** The generator's flags, and its package. */
const APPS = {
  plain: [[]],
  'CoffeeScript, Jade and Stylus': [COMPILED],
  Less: [['--less']],
  'plain, from 0.5.3': [[], 'socketstream-0.5'],
  'CoffeeScript, Jade and Stylus, from 0.5.3': [COMPILED, 'socketstream-0.5'],
};

describe('an app from `socketstream new`', () => {
  const cleanups = [];
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });

  async function start(flags, env, generator = 'socketstream') {
    const cwd = folder();
    const command = pathTo(`node_modules/${generator}/bin/socketstream`);
    execFileSync(process.execPath, [command, 'new', 'chat', ...flags], { cwd, stdio: 'pipe' });
    const root = install(join(cwd, 'chat'));
    const child = fork('app.js', {
      cwd: root,
      execArgv: ['-r', pathTo('any-port.cjs'), '-r', 'ss-angular/register'],
      env: { ...process.env, SS_ENV: env },
      silent: true,
    });
    const app = { root, output: '' };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (app.output += text));
    const closed = once(child, 'close');
    cleanups.push(() => (child.kill('SIGKILL'), closed));
    const [port] = await Promise.race([once(child, 'message'), closed.then(() => [])]);
    if (!port) throw new Error(`The app ended:\n${app.output}`);
    return Object.assign(app, { url: `http://127.0.0.1:${port}/` });
  }

  /** The demo binds its form once the socket is ready. */
  const ready = (page) => page.waitForFunction('window.ss?.event.listeners("newMessage").length > 0');

  async function open({ url }) {
    const page = await browser.newPage();
    cleanups.push(() => page.close());
    page.errors = [];
    page.on('pageerror', (error) => page.errors.push(error.message));
    page.on('response', (response) => response.status() < 400 || page.errors.push(response.url()));
    await page.goto(url);
    await ready(page);
    return page;
  }

  async function say(page, text) {
    await page.fill('#myMessage', text);
    await page.press('#myMessage', 'Enter');
  }

  const heard = (page, count) =>
    until(async () => {
      const messages = await page.locator('#chatlog .message').allTextContents();
      return messages.length === count && messages;
    });
  const colorOf = (page) => page.evaluate('getComputedStyle(document.querySelector("h1")).color');

  function edit({ root }, file, from, to) {
    const text = readFileSync(join(root, file), 'utf8');
    expect(text).toContain(from);
    writeFileSync(join(root, file), text.replaceAll(from, to));
  }

  for (const [kind, [flags, generator]] of Object.entries(APPS)) {
    for (const env of ['development', 'production']) {
      it(`chats between two windows, unedited: ${kind}, in ${env}`, async () => {
        const app = await start(flags, env, generator);
        const [ann, bob] = [await open(app), await open(app)];
        await say(ann, 'Hello <Bob>');
        await heard(bob, 1);
        await say(bob, 'Hi');
        for (const page of [ann, bob]) {
          expect(await heard(page, 2)).toEqual(['Hello <Bob>', 'Hi']);
          expect(await colorOf(page)).toBe('rgb(51, 51, 51)');
          expect(page.errors).toEqual([]);
        }
        expect(await ann.locator('script[src^="/assets/main/"]').count()).toBe(env === 'production' ? 1 : 0);
      });
    }
  }

  describe('that is edited in development', () => {
    let app;
    let page;
    beforeEach(async () => {
      app = await start(COMPILED, 'development');
      page = await open(app);
    });

    async function reloadedBy(change) {
      const loaded = page.waitForEvent('load');
      change();
      await loaded;
    }

    it('takes a stylesheet without a reload, and keeps the last good one while it is broken', async () => {
      await page.fill('#myMessage', 'still here');
      edit(app, 'client/css/app.styl', '#333', '#010203');
      await until(async () => (await colorOf(page)) === 'rgb(1, 2, 3)');

      appendFileSync(join(app.root, 'client/css/app.styl'), '\n@import "nope"');
      expect(await page.textContent('#ss-problem')).toMatch(/client\/css\/app.styl[^]*nope/);
      expect(await colorOf(page)).toBe('rgb(1, 2, 3)');

      edit(app, 'client/css/app.styl', '@import "nope"', 'h1\n  color #040506 !important');
      await until(async () => (await colorOf(page)) === 'rgb(4, 5, 6)');
      await page.waitForSelector('#ss-problem', { state: 'detached' });
      await until(async () => (await page.locator('link').count()) === 2);
      expect(await page.inputValue('#myMessage')).toBe('still here');
    });

    it('reloads for a view, a template and code', async () => {
      await reloadedBy(() => edit(app, 'client/views/app.jade', 'Welcome to your', 'Back in your'));
      expect(await page.textContent('h1')).toContain('Back in your');
      await ready(page);
      await reloadedBy(() => edit(app, 'client/templates/chat/message.jade', '{{message}}', '{{message}}!'));
      await ready(page);
      await reloadedBy(() => edit(app, 'client/code/app/app.coffee', "').val()", "').val() + '?'"));
      await ready(page);
      await say(page, 'Well');
      expect(await heard(page, 1)).toEqual(['Well?!']);
    });

    it('shows a mistake in the page and the terminal, and recovers', async () => {
      await reloadedBy(() => edit(app, 'client/code/app/entry.coffee', 'window.ss =', 'window.ss = ('));
      expect(await page.textContent('#ss-problem')).toContain('client/code/app/entry.coffee');
      await until(() => app.output.includes('client/code/app/entry.coffee: '));
      // The page must be listening before the next edit.
      await page.evaluate(`require('socketstream').rpc('demo.sendMessage', '')`);
      await reloadedBy(() => edit(app, 'client/code/app/entry.coffee', 'window.ss = (', 'window.ss ='));
      await ready(page);
      expect(await page.locator('#ss-problem').count()).toBe(0);
    });
  });
});
