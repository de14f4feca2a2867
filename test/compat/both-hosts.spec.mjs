import { readFileSync } from 'node:fs';
import { launchChromium } from '../support/chromium.mjs';
import { until } from '../support/until.mjs';
import { HOSTS, runApp } from './hosts.mjs';

const read = (file) => readFileSync(new URL(file, import.meta.url), 'utf8');

const LIBS = {
  'client/code/libs/1.angular.min.js': read('../../node_modules/angular/angular.min.js'),
  'client/code/libs/2.angular-route.min.js': read('../../node_modules/angular-route/angular-route.min.js'),
};

/** SocketStream's packer renames arguments, except in a file with .min in its name. */
const SPARED = {
  'client/code/app/controllers.js': "require('/spared.min');",
  'client/code/app/spared.min.js': read('apps/board/client/code/app/controllers.js'),
};

describe('an AngularJS app', () => {
  let browser;
  let boards = 0;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  for (const host of Object.keys(HOSTS)) {
    for (const env of ['development', 'production']) {
      describe(`on ${host}, in ${env},`, () => {
        let app, board, contexts, errors;
        const spared = host !== 'our host' && env === 'production' && SPARED;
        beforeAll(async () => (app = await runApp('board', { host, env, files: { ...LIBS, ...spared } })));
        afterAll(() => app.stop());
        beforeEach(() => ([board, contexts, errors] = [`b${++boards}`, [], []]));
        afterEach(async () => {
          await Promise.all(contexts.map((context) => context.close()));
          expect(errors).toEqual([]);
        });

        const shows = (page, id, text) =>
          until(async () => (await page.textContent(`#${id}`)) === text).catch(async () => {
            throw new Error(`#${id} shows "${await page.textContent(`#${id}`)}", not "${text}"`);
          });

        /** A new browser's window, or with `beside` another tab of the same one. */
        async function visit(path, beside) {
          if (!beside) contexts.push(await browser.newContext());
          const page = await (beside?.context() ?? contexts.at(-1)).newPage();
          page.on('pageerror', (error) => errors.push(error.message));
          await page.goto(app.url + path);
          return page;
        }

        async function open(name = board, beside) {
          const page = await visit(`/boards/${name}`, beside);
          await shows(page, 'link', 'live');
          return page;
        }

        async function signIn(page, user, password = 'pass') {
          await page.fill('#user', user);
          await page.fill('#password', password);
          await page.press('#password', 'Enter');
        }

        async function openAs(user) {
          const page = await visit(`/private/${board}`);
          await signIn(page, user);
          await shows(page, 'mail', `Mail for ${user}`);
          return page;
        }

        /** How often `board` is polled while `clock`, another board, is polled `times` times. */
        async function pollsDuring(clock, times) {
          const before = await app.ask();
          const after = await until(async () => {
            const polls = await app.ask();
            return polls[clock] >= before[clock] + times && polls;
          });
          return (after[board] - before[board]) / (after[clock] - before[clock]);
        }

        it('gets a change to one of 1,000 rows as a patch, with the same bytes for each window', async () => {
          const pages = [await open(), await open()];
          for (const page of pages) {
            await page.evaluate('window.heard = []; ss.message.on(1, (text) => heard.push(text)); 0');
          }
          await app.ask({ board, title: 'Edited' });
          for (const page of pages) await shows(page, 'card', 'Edited');
          const [first, second] = await Promise.all(pages.map((page) => page.evaluate('heard')));
          const updates = (texts) => texts.filter((text) => 'c' in JSON.parse(text));
          expect(updates(first).map((text) => JSON.parse(text).patch)).toEqual([
            [{ op: 'replace', path: '/500/title', value: 'Edited' }],
          ]);
          expect(updates(second)).toEqual(updates(first));
          expect(await pages[0].locator('script[src^="/assets/"]').count()).toBe(
            Number(env === 'production'),
          );
        });

        it('polls once for all windows, and no more when the last has closed', async () => {
          const clock = `${board}-clock`;
          const [, ann, bob] = [await open(clock), await open(), await open()];
          expect(await pollsDuring(clock, 10)).toBeCloseTo(1, 0);
          await ann.close();
          expect(await pollsDuring(clock, 10)).toBeCloseTo(1, 0);
          await bob.close();
          await until(async () => (await pollsDuring(clock, 5)) === 0);
        });

        it('gets answers, errors and events', async () => {
          const [ann, bob] = [await open(), await open()];
          await ann.click('#announce');
          await shows(ann, 'status', 'Announced');
          await shows(bob, 'news', 'Hello 2');
          await ann.click('#rename');
          await shows(ann, 'status', 'Renamed: Mine');
          await ann.click('#fail');
          await shows(ann, 'status', 'ACTION_FAILED');
          const values = `new Promise((done) => ss.rpc('app.rename', '${board}', 'A', (...all) => done(all)))`;
          expect(await ann.evaluate(values)).toEqual(['Renamed', 'A']);
          await ann.evaluate(`ss.rpc('app.whisper', '${board}')`);
          await shows(ann, 'news', 'Hello 2,Psst,null');
        });

        it('moves a link, and has a guess give way to what the server wrote', async () => {
          const page = await open();
          const titles = await page.evaluate(async (board) => {
            const link = window.ss.linkModel('cards', { board: `${board}-old` });
            const seen = [];
            const shown = (title) =>
              new Promise((done) =>
                link.subscribe((rows) => link.status === 'live' && rows[500].title === title && done()),
              );
            await link.ready;
            link.subscribe((rows) => seen.push(`${link.status} ${rows[500].title}`));
            await Promise.all([shown('Card 500'), link.setWhere({ board: `${board}-new` })]);
            const optimistic = link.edit((rows) => rows.with(500, { id: 500, title: 'Guessed' }));
            await Promise.all([
              shown('Real'),
              window.ss.rpc.with({ optimistic })('app.rename', `${board}-new`, 'Real'),
            ]);
            return seen;
          }, board);
          expect(titles).toEqual(['loading Card 500', 'live Card 500', 'live Guessed', 'live Real']);
        });

        it('keeps a visitor at the login until it succeeds, and out of it after a reload', async () => {
          const page = await visit(`/private/${board}?page=2`);
          await signIn(page, 'ann', 'wrong');
          await shows(page, 'refusal', 'Invalid');
          expect(new URL(page.url()).pathname).toBe('/login');
          await signIn(page, 'ann');
          await shows(page, 'card', 'Card 500');
          await page.reload();
          await shows(page, 'mail', 'Mail for ann');
          expect(page.url()).toBe(`${app.url}/private/${board}?page=2`);
        });

        it('keeps a classic model to each user, and follows its hash', async () => {
          const [ann, bob] = [await openAs('ann'), await openAs('bob')];
          await shows(ann, 'classic', 'Card 500 for ann');
          await shows(bob, 'classic', 'Card 500 for bob');
          // The hash is the title's length.
          await app.ask({ board, title: 'Same len' });
          await shows(ann, 'card', 'Same len');
          await pollsDuring(board, 3);
          expect(await ann.textContent('#classic')).toBe('Card 500 for ann');
          await app.ask({ board, title: 'Short' });
          await shows(ann, 'classic', 'Short for ann');
        });

        it("ends another tab's private links at a logout, and restores them at a login", async () => {
          const first = await openAs('ann');
          const second = await open(board, first);
          await shows(second, 'classic', 'Card 500 for ann');
          await shows(second, 'mail', 'Mail for ann');
          await first.click('#logout');
          for (const id of ['classic', 'mail']) await shows(second, id, '');
          expect(await second.textContent('#link')).toBe('live');
          await signIn(first, 'bob');
          await shows(second, 'classic', 'Card 500 for bob');
          await shows(second, 'mail', 'Mail for bob');
        });

        it('rejects a call in flight when the connection drops, and then catches up', async () => {
          const page = await openAs('ann');
          await page.click('#announce');
          await shows(page, 'news', 'Hello 2');
          await page.click('#hang');
          await page.evaluate(`ss.rpc('app.authenticated')`);
          await app.ask({ drop: true, board, title: 'Meanwhile' });
          await shows(page, 'status', 'DISCONNECTED');
          await shows(page, 'card', 'Meanwhile');
          await shows(page, 'classic', 'Meanwhile for ann');
          await page.click('#announce');
          await shows(page, 'news', 'Hello 2,Hello 2');
          expect(await page.textContent('#link')).toBe('live');
        });
      });
    }
  }
});
