import session from 'express-session';
import { gate, startApp } from '../../support/app.mjs';
import { next } from '../../support/models.mjs';
import { historyOf } from '../../support/mounted.mjs';
import { startProxy } from '../../support/proxy.mjs';
import { until } from '../../support/until.mjs';

/** A model in each form that is not open to all. `read(userId)` gives its result, or a promise of it. */
const FORMS = {
  guarded: (read) => ({
    use: ['session', (req, res, next) => read(req.session.userId).then(() => next())],
    poll: () => 'mail of ann',
  }),
  "share = 'user'": (read) => ({ share: 'user', poll: (_, { userId }) => read(userId) }),
  "share = 'none'": (read) => ({ share: 'none', poll: (_, { userId }) => read(userId) }),
  classic: (read) => ({
    make: (des, chan) => (des.use('session'), { poll: () => read(des.session.userId).then(chan) }),
  }),
};

/** Two tabs of a browser where Ann is signed in. The second is behind a proxy. */
async function browser(models, more) {
  const app = await startApp({ models, ...more });
  const [proxy, cookie] = [await startProxy(app), await app.cookie()];
  const one = app.connect({ headers: { cookie } });
  const two = app.connect({ headers: { cookie }, url: proxy.url });
  await Promise.all([one.rpc('app.whoami'), two.rpc('app.whoami')]);
  await one.rpc('app.login', 'ann');

  async function whileAway(work) {
    proxy.cut = true;
    proxy.drop();
    await next(two, 'disconnect');
    await until(() => app.channels.every((channel) => channel.links.size === 0));
    await work();
    proxy.cut = false;
    await next(two, 'reconnect');
  }
  return { app, one, two, whileAway };
}

describe("When Bob takes over Ann's session, her data leaves", () => {
  for (const [form, model] of Object.entries(FORMS)) {
    for (const [trouble, forBob] of [
      ['hangs', () => gate()],
      ['throws', () => Promise.reject(new Error('away'))],
    ]) {
      const mail = model(async (user) => (user === 'ann' ? 'mail of ann' : forBob()));

      it(`a ${form} link, though the model ${trouble} for him`, async () => {
        const { one, two } = await browser({ mail });
        const link = two.linkModel('mail');
        expect(await link.ready).toBe('mail of ann');
        await Promise.all([next(two, '__ss:session'), one.rpc('app.login', 'bob')]);
        expect(link.value).toBeUndefined();
      });

      it(`a ${form} link that was offline, though the model ${trouble} for him`, async () => {
        const { one, two, whileAway } = await browser({ mail, news: { poll: () => 'public' } });
        const links = [two.linkModel('mail'), two.linkModel('news')];
        await Promise.all(links.map((link) => link.ready));
        await whileAway(() => one.rpc('app.login', 'bob'));
        expect(links.map((link) => link.value)).toEqual([undefined, 'public']);
      });
    }
  }
});

describe('A logout', () => {
  it('leaves a classic model alone that all share and no middleware guards', async () => {
    const news = { share: 'all', make: (des, chan) => ({ poll: () => chan('public') }) };
    const { one, two } = await browser({ news, mail: { share: 'user', poll: () => 'mail' } });
    const [link, mail] = [two.linkModel('news'), two.linkModel('mail')];
    await Promise.all([link.ready, mail.ready]);
    const changed = jasmine.createSpy();
    link.subscribe(changed);
    await one.rpc('app.logout');
    await until(() => mail.status === 'denied');
    expect(changed).not.toHaveBeenCalled();
  });
});

describe('A private link that was offline', () => {
  it('loses its value once the store is back, if that was down as it reconnected', async () => {
    const store = new session.MemoryStore();
    const setup = (ss) => ((ss.session.options.secret = 's'), ss.session.store.use(store));
    const mail = { share: 'user', poll: (_, { userId }) => (userId === 'ann' ? 'mail of ann' : gate()) };
    const { app, one, two, whileAway } = await browser({ mail }, { setup });
    const link = two.linkModel('mail');
    await link.ready;
    await whileAway(async () => {
      await one.rpc('app.login', 'bob');
      one.close();
      await until(() => app.visitors.length === 0);
      spyOn(store, 'get').and.callFake((id, done) => done(new Error('away')));
    });
    await until(() => link.error?.code === 'SESSION_UNAVAILABLE');
    store.get.and.callThrough();
    expect(await two.rpc('app.whoami')).toBe('bob');
    expect(link.value).toBeUndefined();
  });

  it('loses its value at a logout, though a limit refused it as it came back', async () => {
    const models = { news: { poll: () => 'public' }, mail: { share: 'user', poll: () => 'mail' } };
    const { app, one, two, whileAway } = await browser(models);
    const links = [two.linkModel('news'), two.linkModel('mail')];
    await Promise.all(links.map((link) => link.ready));
    await whileAway(() => (app.service.context.settings.limits.links = 1));
    await until(() => links[1].status === 'failed');
    await Promise.all([next(two, '__ss:session'), one.rpc('app.logout')]);
    expect(links.map((link) => link.value)).toEqual(['public', undefined]);
  });

  for (const [whose, mail, forBob] of [
    ['his own', { share: 'user', poll: (_, { userId }) => `mail of ${userId}` }, 'mail of bob'],
    ['the same', { use: ['session', 'user.required'], poll: () => 'mail of all' }, 'mail of all'],
  ]) {
    it(`loses its value to a login that overtakes its request, and Bob gets ${whose}`, async () => {
      const { app, one, two, whileAway } = await browser({ mail });
      const link = two.linkModel('mail');
      await link.ready;
      const { websocket } = app.service;
      const requests = spyOn(app.service, 'websocket').calls;
      await whileAway(() => {});
      await until(() => requests.any());
      await Promise.all([next(two, '__ss:session'), one.rpc('app.login', 'bob')]);
      expect([link.status, link.value]).toEqual(['loading', undefined]);

      const seen = historyOf(link);
      await two.rpc('app.whoami');
      for (const request of requests.allArgs()) {
        two.frames.length = 0;
        websocket(...request);
        await until(() => two.frames.length > 0);
      }
      await until(() => link.value);
      expect(seen).toEqual([['live', forBob]]);
    });
  }

  it('keeps its value if the login is the same', async () => {
    const { one, two, whileAway } = await browser({ mail: { share: 'user', poll: () => 'mail' } });
    const link = two.linkModel('mail');
    await link.ready;
    await whileAway(() => one.rpc('app.set', 'theme', 'dark'));
    expect(link.value).toBe('mail');
  });

  it("is polled afresh, though the result's hash is the same", async () => {
    const make = (des, chan) => (des.use('session'), { poll: () => chan({ hash: 1, is: des.session.role }) });
    const { one, two, whileAway } = await browser({ role: { make } });
    await one.rpc('app.set', 'role', 'admin');
    const link = two.linkModel('role');
    await link.ready;
    await whileAway(() => one.rpc('app.set', 'role', 'guest'));
    await until(() => link.status === 'live');
    expect(link.value.is).toBe('guest');
  });
});

describe('A session that is saved while a link is being checked', () => {
  /** Each of `steps` lets one check, or one classic poll, go on. */
  async function stepwise(form, { timeout = 60_000, value = 'in' } = {}) {
    const steps = [];
    const pause = (req, res, next) => steps.push(() => (req.session.banned ? res(false) : next()));
    const models = {
      plain: { use: ['session', pause], poll: () => value },
      classic: { make: (des, chan) => (des.use('session'), des.use(pause), { poll: () => chan(value) }) },
    };
    const { app, one, two } = await browser(models, { config: { pollFreq: Infinity, timeout } });
    const link = two.linkModel(form);
    await until(() => steps.length > 0);
    const step = async (meanwhile) => {
      await until(() => steps.length > 0);
      const waiting = steps.splice(0);
      await meanwhile?.();
      waiting.forEach((go) => go());
      await two.rpc('app.whoami');
    };
    const refresh = () => app.ss.api.model.refresh(form);
    return { link, step, refresh, save: (key, value) => one.rpc('app.set', key, value) };
  }

  it('lets a check finish that has been called slow', async () => {
    const { link, step, save } = await stepwise('plain', { timeout: 20 });
    for (let turn = 0; turn < 8 && link.value === undefined; turn++) {
      await save('turn', turn);
      await until(() => link.error);
      await step(() => save('again', turn));
    }
    expect(link.value).toBe('in');
  });

  for (const form of ['plain', 'classic']) {
    it(`gives a ${form} link nothing on the strength of the old session`, async () => {
      const { link, step, save } = await stepwise(form);
      const seen = [];
      link.subscribe((value) => seen.push([link.status, value]));
      await save('banned', true);
      while (link.status !== 'denied') await step();
      expect(seen).toEqual([['denied', undefined]]);
    });

    it(`does not starve a ${form} link, even if every check is overtaken`, async () => {
      const { link, step, save } = await stepwise(form);
      for (let turn = 0; turn < 8 && link.value === undefined; turn++) {
        await save('turn', turn);
        await save('again', turn);
        await step();
      }
      expect(link.value).toBe('in');
    });

    for (const saves of [1, 2, 3, 4, 5]) {
      it(`gives a ${form} link nothing that was read after a ban, in a burst of ${saves} checks`, async () => {
        const value = ['before'];
        const { link, step, save, refresh } = await stepwise(form, { value });
        const burst = async () => (await save('a', Math.random()), await save('b', Math.random()));
        await step();
        await link.ready;
        const seen = [];
        link.subscribe((now) => seen.push(...(now ?? [])));
        await burst();
        for (let turn = 1; turn < saves; turn++) await step(burst);
        await step(async () => {
          await burst();
          await save('banned', true);
          value[0] = 'after';
          void refresh();
        });
        while (link.status !== 'denied') await step(burst);
        expect(seen).not.toContain('after');
      });
    }

    it(`keeps updating a ${form} link while every check is overtaken, and ends a refresh`, async () => {
      const value = [0];
      const { link, step, save, refresh } = await stepwise(form, { value });
      const burst = async () => (await save('a', Math.random()), await save('b', Math.random()));
      await burst();
      for (const count of [1, 2, 3]) {
        let refreshed = false;
        value[0] = count;
        void refresh().then(() => (refreshed = true));
        for (let turn = 0; turn < 4; turn++) await step(burst);
        expect([link.value, refreshed]).toEqual([[count], true]);
      }
    });

    it(`denies a ${form} link in the end, however many saves came first`, async () => {
      const { link, step, save } = await stepwise(form);
      for (const key of ['a', 'b', 'banned']) await save(key, true);
      while (link.status !== 'denied') await step();
      expect(link.value).toBeUndefined();
    });
  }
});
