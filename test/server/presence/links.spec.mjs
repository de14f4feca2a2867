import { z } from 'zod';
import { gate, startApp } from '../../support/app.mjs';
import { next, withCode } from '../../support/models.mjs';
import { historyOf, startMounted } from '../../support/mounted.mjs';
import { until } from '../../support/until.mjs';
import { names, signedIn, VIEWERS } from './viewers.mjs';

const start = (more, options) => startApp({ models: { viewers: { ...VIEWERS, ...more } }, ...options });
const listed = async (app, where) => names({ value: await app.ss.api.model.presence('viewers', where) });

describe('A presence model', () => {
  it('lists each user once, in the order that they came, and has the user in its first value', async () => {
    const app = await start();
    const first = (await signedIn(app, 'bob')).linkModel('viewers');
    expect(await first.ready).toEqual([{ name: 'bob' }]);
    for (const user of ['ann', 'bob', 'ann']) {
      const link = (await signedIn(app, user)).linkModel('viewers');
      expect(await link.ready).toEqual([{ name: 'bob' }, { name: 'ann' }]);
    }
    await until(() => names(first) === 'bob ann');
    expect(app.channels).toHaveSize(1);
  });

  it('has a room for each where, as its schema leaves that, which server code can read', async () => {
    const app = await start({ where: z.object({ page: z.coerce.number() }) });
    const [ann, bob, cy] = await Promise.all(['ann', 'bob', 'cy'].map((user) => signedIn(app, user)));
    const link = ann.linkModel('viewers', { page: 1 });
    await link.ready;
    await Promise.all([
      bob.linkModel('viewers', { page: '1' }).ready,
      cy.linkModel('viewers', { page: 2 }).ready,
    ]);
    await until(() => names(link) === 'ann bob');
    const pages = await Promise.all([1, '2', 3].map((page) => listed(app, { page })));
    expect(pages).toEqual(['ann bob', 'cy', '']);
    await expectAsync(listed(app, {})).toBeRejectedWith(withCode('BAD_WHERE'));
  });

  it('keeps a user until their last link has gone', async () => {
    const app = await start();
    const watcher = (await signedIn(app, 'ann')).linkModel('viewers');
    await watcher.ready;
    const tabs = [await signedIn(app, 'bob'), await signedIn(app, 'bob'), await signedIn(app, 'cy')];
    const links = [];
    for (const tab of tabs) await links[links.push(tab.linkModel('viewers')) - 1].ready;
    links[0].unlink();
    await tabs[0].rpc('app.whoami');
    links[2].unlink();
    await until(() => names(watcher) === 'ann bob');
    links[1].unlink();
    await expectAsync(until(() => names(watcher) === 'ann')).toBeResolved();
  });

  it('shows no change for a reload, nor for a view that links again', async () => {
    const app = await start();
    const headers = { cookie: await app.cookie() };
    const [page, ann] = [await signedIn(app, 'bob', { headers }), await signedIn(app, 'ann')];
    await page.linkModel('viewers').ready;
    const watcher = ann.linkModel('viewers');
    await watcher.ready;
    const seen = historyOf(watcher);
    page.close();
    await until(() => app.visitors.length === 1);
    const reloaded = app.connect({ headers });
    const link = reloaded.linkModel('viewers');
    await link.ready;
    link.unlink();
    await reloaded.linkModel('viewers').ready;
    await (await signedIn(app, 'cy')).linkModel('viewers').ready;
    await until(() => seen.length > 0);
    expect(seen.map(([, value]) => names({ value }))).toEqual(['bob ann cy']);
  });

  for (const action of ['app.logout', 'app.destroy']) {
    it(`loses a user by the time that ${action} answers, also for a tab that has just closed`, async () => {
      const app = await start();
      const headers = { cookie: await app.cookie() };
      const [open, closed] = [await signedIn(app, 'bob', { headers }), app.connect({ headers })];
      const link = open.linkModel('viewers', 'open');
      await Promise.all([link.ready, closed.linkModel('viewers', 'closed').ready]);
      closed.close();
      await until(() => app.visitors.length === 1);
      await open.rpc('app.set', 'theme', 'dark');
      expect(await listed(app, 'closed')).toBe('bob');
      await open.rpc(action);
      expect([await listed(app, 'open'), await listed(app, 'closed')]).toEqual(['', '']);
      await until(() => link.status === 'denied');
    });
  }

  it("follows a change of the session, and of the session's user", async () => {
    const app = await start();
    const page = await signedIn(app, 'ann');
    const link = page.linkModel('viewers');
    await link.ready;
    await page.rpc('app.set', 'name', 'Annie');
    await until(() => names(link) === 'Annie');
    await page.rpc('app.set', 'name', null);
    await page.rpc('app.login', 'bob');
    await expectAsync(until(() => names(link) === 'bob')).toBeResolved();
  });

  it('takes a user to the new room with setWhere', async () => {
    const app = await start();
    const link = (await signedIn(app, 'ann')).linkModel('viewers', 1);
    await link.ready;
    link.setWhere(2);
    await until(async () => (await listed(app, 1)) === '');
    expect([link.status, names(link), await listed(app, 2)]).toEqual(['live', 'ann', 'ann']);
  });

  it('lets a visitor, and a user whose row is null, watch without joining', async () => {
    const presence = async (_, { userId }) => (userId === 'boss' ? null : { name: userId });
    const app = await start({ use: undefined, presence });
    const visitor = app.connect();
    const links = [visitor, await signedIn(app, 'boss')].map((page) => page.linkModel('viewers'));
    expect(await Promise.all(links.map((link) => link.ready))).toEqual([[], []]);
    await visitor.rpc('app.login', 'ann');
    await until(() => links.every((link) => names(link) === 'ann'));
  });

  it('neither shows nor lists a user whom its middleware refuses, at first or later', async () => {
    const allowed = new Set(['ann', 'bob']);
    const use = (req, res, go) => (allowed.has(req.session.userId) ? go() : res(false));
    const app = await start({ use }, { config: { recheck: 50 } });
    const links = [];
    for (const user of ['ann', 'bob', 'cy']) {
      links.push((await signedIn(app, user)).linkModel('viewers'));
      await links.at(-1).ready.catch(() => {});
    }
    expect([links[2].status, await listed(app)]).toEqual(['denied', 'ann bob']);
    allowed.delete('bob');
    await until(() => names(links[0]) === 'ann' && links[1].status === 'denied');
  });

  it('does not list a user who signs out while their row is being made', async () => {
    const [asked, made] = [gate(), gate()];
    const app = await start({ presence: () => (asked.open(), made) });
    const page = await signedIn(app, 'ann');
    const link = page.linkModel('viewers');
    await asked;
    await page.rpc('app.logout');
    made.open({ name: 'ann' });
    await until(() => link.status === 'denied');
    expect(await listed(app)).toBe('');
  });

  for (const [fault, presence, status, code] of [
    ['returns nothing', () => {}, 'failed', 'BAD_MODEL'],
    ['returns too much', () => 'x'.repeat(5000), 'failed', 'RESULT_TOO_BIG'],
    ['throws', () => JSON.parse('{'), 'stale', 'POLL_FAILED'],
  ]) {
    it(`whose function ${fault} for one user tells that link and the log, and spoils no other`, async () => {
      const app = await start({
        presence: (_, { userId }) => (userId === 'bob' ? presence() : { name: userId }),
      });
      const link = (await signedIn(app, 'bob')).linkModel('viewers');
      await until(() => link.error);
      expect([link.status, link.error.code]).toEqual([status, code]);
      expect(app.logs).toEqual([jasmine.stringContaining('Model viewers')]);
      expect(await (await signedIn(app, 'ann')).linkModel('viewers').ready).toEqual([{ name: 'ann' }]);
    });
  }

  it('is refused with a setting that only a poll can have', async () => {
    const app = await start({ share: 'user' });
    await expectAsync(app.connect().linkModel('viewers').ready).toBeRejected();
    expect(app.logs.join()).toContain('server/model/viewers.js exports presence, so it cannot have share');
  });

  it('is an ordinary model if it has a poll too, and has no list to read', async () => {
    const app = await start({ use: undefined, poll: () => 'polled' });
    expect(await app.connect().linkModel('viewers').ready).toBe('polled');
    expect(app.logs).toEqual([jasmine.stringContaining('its presence is not used')]);
    await expectAsync(listed(app)).toBeRejectedWithError(/viewers.js is not a presence model/);
  });
});

describe('A presence model on a mount', () => {
  it('lists whom authenticate names, through a drop, and until recheck finds a logout', async () => {
    const users = new Map(Object.entries({ a: { userId: 1, name: 'ann' }, b: { userId: 2, name: 'bob' } }));
    const site = await startMounted({
      models: { viewers: { presence: VIEWERS.presence } },
      authenticate: (_request, token) => users.get(token),
    });
    const [ann, bob, closed] = ['a', 'b', 'b'].map((token) => site.connect({ token: () => token }));
    const link = ann.linkModel('viewers');
    await link.ready;
    await Promise.all([bob, closed].map((page) => page.linkModel('viewers').ready));
    await until(() => names(link) === 'ann bob');
    const seen = historyOf(link);
    const back = Promise.all([ann, bob].map((page) => next(page, 'reconnect')));
    closed.close();
    site.drop();
    await back;
    await until(() => link.status === 'live');
    expect(new Set(seen.map(([, value]) => names({ value })))).toEqual(new Set(['ann bob']));

    users.delete('b');
    await site.live.recheck(2);
    expect(await site.live.model.presence('viewers')).toEqual([{ name: 'ann' }]);
    await until(() => names(link) === 'ann');
  });

  it('loses a user at once whose tab closes before recheck has found the logout', async () => {
    let verdict;
    const site = await startMounted({
      models: { viewers: { presence: VIEWERS.presence } },
      authenticate: () => verdict ?? { userId: 'ann' },
      timeout: 60_000,
    });
    const page = site.connect();
    await page.linkModel('viewers').ready;
    verdict = gate();
    const checking = site.live.recheck('ann');
    page.close();
    await checking;
    verdict.open(null);
    expect(await site.live.model.presence('viewers')).toEqual([]);
  });
});
