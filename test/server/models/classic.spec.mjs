import { startApp } from '../../support/app.mjs';
import { withCode } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

describe('A classic model', () => {
  it('is made for each poll, with what 0.6.6 put on des', async () => {
    const seen = [];
    const make = (des, chan, ss) => {
      des.use('session');
      return {
        poll: (where) => (seen.push({ ...des, where, ss }), chan({ hash: 'h', user: des.session.userId })),
      };
    };
    const app = await startApp({ models: { 'shop/old': { make } } });
    const client = app.connect();
    await client.rpc('app.login', 'ann');
    expect(await client.linkModel('shop.old', { id: 1 }).ready).toEqual({ hash: 'h', user: 'ann' });
    await until(() => seen.length > 1);
    const { id } = await client.rpc('app.session');
    const asker = { socketId: await client.rpc('app.socketId'), sessionId: id, clientIp: '127.0.0.1' };
    const about = {
      modelName: 'shop.old',
      params: { id: 1 },
      where: { id: 1 },
      lastHash: 'h',
      ss: app.ss.api,
    };
    expect(seen[1]).toEqual(jasmine.objectContaining({ ...asker, ...about }));
  });

  it('is private to each link', async () => {
    const make = (des, chan) => ({ poll: () => chan({ socketId: des.socketId }) });
    const app = await startApp({ models: { me: { make } } });
    for (const client of [app.connect(), app.connect()]) {
      expect(await client.linkModel('me').ready).toEqual({ socketId: await client.rpc('app.socketId') });
    }
  });

  it('sends each call of chan as a result', async () => {
    let send;
    const make = (des, chan) => ({ poll: () => (send = chan)({ n: 0 }) });
    const link = (await startApp({ models: { pushy: { make, pollFreq: Infinity } } }))
      .connect()
      .linkModel('pushy');
    const seen = [];
    link.subscribe((value) => seen.push(value.n));
    await link.ready;
    send({ n: 1 });
    send({ n: 2 });
    await until(() => seen.length === 3);
    expect(seen).toEqual([0, 1, 2]);
  });

  it('denies on a falsy result, stops polling, and tries again after a login', async () => {
    const make = (des, chan) => (
      des.use('session'),
      { poll: () => chan(des.session.userId && { ok: true }) }
    );
    const app = await startApp({ models: { old: { make } } });
    const client = app.connect();
    const link = client.linkModel('old');
    await expectAsync(link.ready).toBeRejectedWith(withCode('DENIED'));
    expect(app.channels).toEqual([]);
    await client.rpc('app.login', 'ann');
    await until(() => link.status === 'live');
    await client.rpc('app.logout');
    await until(() => link.status === 'denied');
    expect(link.value).toBeUndefined();
  });

  it('takes nothing from a poll that began before a logout', async () => {
    const waiting = [];
    const make = (des, chan) => {
      des.use('session');
      return {
        poll: () => waiting.push(() => chan({ user: des.session.userId ?? null, n: waiting.length })),
      };
    };
    const client = (await startApp({ models: { old: { make } } })).connect();
    await client.rpc('app.login', 'ann');
    const link = client.linkModel('old');
    await until(() => waiting.length === 1);
    await client.rpc('app.logout');
    waiting[0]();
    await until(() => waiting.length === 2);
    waiting[1]();
    expect(await link.ready).toEqual({ user: null, n: 2 });
  });

  it('is tried again when a poll that began before a save denies it', async () => {
    const waiting = [];
    const make = (des, chan) => (
      des.use('session'),
      { poll: () => waiting.push(() => chan(des.session.pass)) }
    );
    const client = (await startApp({ models: { old: { make } } })).connect();
    const link = client.linkModel('old');
    await until(() => waiting.length === 1);
    await client.rpc('app.set', 'pass', 'granted');
    waiting[0]();
    await until(() => waiting.length === 2);
    waiting[1]();
    expect(await until(() => link.value)).toBe('granted');
  });

  /** Each of `waiting` ends one poll. A poll that finds its last hash gives only that. */
  async function stepwise() {
    const [db, waiting] = [{ hash: 1, text: 'first' }, []];
    const make = (des, chan) => ({
      poll() {
        const result = des.lastHash === db.hash ? { hash: db.hash } : { ...db };
        waiting.push(() => chan(result));
      },
    });
    const app = await startApp({ models: { old: { make, pollFreq: Infinity } } });
    const client = app.connect();
    const link = client.linkModel('old');
    /** Ends the poll that is running, after `meanwhile`. */
    async function step(meanwhile) {
      await until(() => waiting.length > 0);
      await meanwhile?.();
      waiting.shift()();
      await client.rpc('app.whoami');
    }
    await step();
    return { app, db, link, step, save: () => client.rpc('app.set', 'turn', Math.random()) };
  }

  it('never shows a bare hash that meant "unchanged", though saves overtake its polls', async () => {
    const { app, link, step, save } = await stepwise();
    void app.ss.api.model.refresh('old');
    for (let turn = 0; turn < 3; turn++) {
      await step(save);
      expect(link.value).toEqual({ hash: 1, text: 'first' });
    }
  });

  for (const saves of [1, 2]) {
    it(`ends a refresh only with its data, though saves overtake ${saves} of its polls`, async () => {
      const { app, db, link, step, save } = await stepwise();
      let refreshed = false;
      Object.assign(db, { hash: 2, text: 'second' });
      void app.ss.api.model.refresh('old').then(() => (refreshed = true));
      await step(save);
      expect([refreshed, link.value.text]).toEqual([false, 'first']);
      await step(saves > 1 ? save : undefined);
      expect([refreshed, link.value.text]).toEqual([true, 'second']);
    });
  }

  it('passes its middleware again in time, however seldom it would poll', async () => {
    let allowed = true;
    const make = (des, chan) => (
      des.use((req, res, next) => (allowed ? next() : res(false))),
      { poll: () => chan(1) }
    );
    const app = await startApp({ models: { old: { make, pollFreq: Infinity } }, config: { recheck: 30 } });
    const link = app.connect().linkModel('old');
    await link.ready;
    allowed = false;
    expect(await until(() => link.error)).toEqual(withCode('DENIED'));
  });

  it('may save the session in each poll without setting itself off', async () => {
    let polls = 0;
    const make = (des, chan) => {
      des.use('session');
      return { poll: () => ((des.session.seen = ++polls), des.session.save(() => chan({ polls }))) };
    };
    const client = (await startApp({ models: { old: { make, pollFreq: Infinity } } })).connect();
    await client.linkModel('old').ready;
    for (let i = 0; i < 5; i++) await client.rpc('app.whoami');
    expect(polls).toBe(1);
  });

  for (const [what, make] of [
    ['no poll', () => ({})],
    ['a promise that rejects', async () => Promise.reject(new Error('too late'))],
  ]) {
    it(`names a make that returns ${what}`, async () => {
      const link = (await startApp({ models: { old: { make } } })).connect().linkModel('old');
      await expectAsync(link.ready).toBeRejectedWithError(
        /server\/model\/old.js must return an object with poll/,
      );
    });
  }

  describe('that exports share', () => {
    const shared = (share, read) => ({
      share,
      make(des, chan) {
        des.use('session');
        des.use(() => (req, res, next) => (req.session.banned ? res(false) : ((req.role = 'admin'), next())));
        return { poll: () => setImmediate(() => chan({ read: read(des) })) };
      },
    });

    it('polls once for all, while each link passes the middleware on its own', async () => {
      const app = await startApp({ models: { old: shared('all', (des) => des.params) } });
      const [good, bad] = [app.connect(), app.connect()];
      const links = [good.linkModel('old', 7), bad.linkModel('old', 7)];
      expect(await Promise.all(links.map((link) => link.ready))).toEqual([{ read: 7 }, { read: 7 }]);
      expect(app.channels.length).toBe(1);
      await bad.rpc('app.set', 'banned', true);
      await until(() => links[1].status === 'denied');
      expect(links[0].status).toBe('live');
    });

    it('lets a slow check finish, though polls ask for another', async () => {
      const checks = [];
      let [slow, polls] = [false, 0];
      const make = (des, chan) => {
        des.use((req, res, next) => (slow ? checks.push(next) : next()));
        return { poll: () => chan(++polls) };
      };
      const app = await startApp({ models: { old: { share: 'all', make } }, config: { timeout: 200 } });
      const link = app.connect().linkModel('old');
      await link.ready;
      slow = true;
      await until(() => link.error?.code === 'CHECK_SLOW');
      const [before, polled] = [link.value, polls];
      await until(() => polls > polled + 2);
      expect(checks).toHaveSize(1);
      checks[0]();
      await until(() => link.value > before);
    });

    it("may read its user with share = 'user'", async () => {
      const client = (
        await startApp({ models: { old: shared('user', (des) => des.session.userId) } })
      ).connect();
      await client.rpc('app.login', 'ann');
      expect(await client.linkModel('old').ready).toEqual({ read: 'ann' });
    });

    for (const [share, member, read] of [
      ['all', 'session', (des) => des.session.userId],
      ['all', 'clientIp', (des) => des.clientIp],
      ['all', 'role', (des) => des.role],
      ['user', 'socketId', (des) => des.socketId],
      ['user', 'session.cart', (des) => des.session.cart],
    ]) {
      it(`fails if it reads des.${member} with share = '${share}'`, async () => {
        const client = (await startApp({ models: { old: shared(share, read) } })).connect();
        await client.rpc('app.login', 'ann');
        const link = client.linkModel('old');
        await expectAsync(link.ready).toBeRejectedWith(withCode('NOT_SHARED'));
        await client.rpc('app.whoami');
        expect([link.error.message, link.value]).toEqual([
          jasmine.stringContaining(`des.${member}`),
          undefined,
        ]);
      });
    }
  });
});
