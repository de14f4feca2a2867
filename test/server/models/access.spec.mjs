import * as v from 'valibot';
import { z } from 'zod';
import { gate, startApp } from '../../support/app.mjs';
import { modelOf, morePolls, next, withCode } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

const SIGNED_IN = ['session', 'user.required'];

async function tabs(app, count = 2) {
  const cookie = await app.cookie();
  return Array.from({ length: count }, () => app.connect({ headers: { cookie } }));
}

describe("A link's middleware", () => {
  it('denies that link alone, and lets another have the live value with no further poll', async () => {
    const source = { value: 'secret' };
    const app = await startApp({ models: { safe: modelOf(source, { use: SIGNED_IN, pollFreq: Infinity }) } });
    const [ann, bob, guest] = [app.connect(), app.connect(), app.connect()];
    await Promise.all([ann.rpc('app.login', 'ann'), bob.rpc('app.login', 'bob')]);
    await ann.linkModel('safe').ready;
    await expectAsync(guest.linkModel('safe').ready).toBeRejectedWith(withCode('DENIED'));
    expect([await bob.linkModel('safe').ready, source.polls]).toEqual(['secret', 1]);
    expect(JSON.stringify(guest.frames)).not.toContain('secret');
  });

  it('is asked again for a link that joins a denied one', async () => {
    let allowed = false;
    const use = [() => (req, res, next) => (allowed ? next() : res(false))];
    const client = (await startApp({ models: { safe: { use, poll: () => 'in' } } })).connect();
    const first = client.linkModel('safe');
    await expectAsync(first.ready).toBeRejectedWith(withCode('DENIED'));
    await expectAsync(client.linkModel('safe').ready).toBeRejectedWith(withCode('DENIED'));
    allowed = true;
    expect([await client.linkModel('safe').ready, first.value]).toEqual(['in', 'in']);
  });

  it('takes arguments and functions, and sees the model and the where', async () => {
    const middleware = {
      only: { where: (wanted) => (req, res, next) => (req.params === wanted ? next() : res(false)) },
    };
    const named = (req, res, next) => (req.modelName === 'safe' ? next() : res(false));
    const app = await startApp({
      middleware,
      models: { safe: { use: [['only.where', 1], named], poll: () => 'in' } },
    });
    const client = app.connect();
    expect(await client.linkModel('safe', 1).ready).toBe('in');
    await expectAsync(client.linkModel('safe', 2).ready).toBeRejectedWith(withCode('DENIED'));
  });

  it('lets nobody in if it is misspelt, throws, or passes an error on', async () => {
    const poll = jasmine.createSpy();
    const models = {
      misspelt: { poll, use: ['user.requried'] },
      throwing: { poll, use: [() => async () => Promise.reject(new Error('threw'))] },
      passing: { poll, use: [() => (req, res, next) => next(new Error('passed'))] },
      promising: { poll, use: [async () => Promise.reject(new Error('too late'))] },
    };
    const client = (await startApp({ models })).connect();
    const links = Object.keys(models).map((name) => client.linkModel(name));
    await until(() => links.every((link) => link.error));
    expect(links.map((link) => link.error.message)).toEqual([
      jasmine.stringContaining('user.requried'),
      'threw',
      'passed',
      jasmine.stringContaining('must return a function'),
    ]);
    expect(poll).not.toHaveBeenCalled();
  });

  it('runs again as time passes, either way', async () => {
    let allowed = true;
    const use = [() => (req, res, next) => (allowed ? next() : res(false))];
    const app = await startApp({ models: { safe: { use, poll: () => 1 } }, config: { recheck: 30 } });
    const link = app.connect().linkModel('safe');
    await link.ready;
    allowed = false;
    await until(() => link.status === 'denied');
    expect([link.value, app.channels]).toEqual([undefined, []]);
    allowed = true;
    await until(() => link.value === 1);
  });

  it('holds updates back from the moment that the session changes until it has passed again', async () => {
    const source = { value: 1 };
    let turn = Promise.resolve();
    const unbanned = (req, res, next) => turn.then(() => (req.session.banned ? res(false) : next()));
    const use = ['session', unbanned];
    const app = await startApp({ models: { safe: modelOf(source, { use }) } });
    const [one, two] = await tabs(app);
    const seen = [];
    const link = two.linkModel('safe', undefined, (value) => seen.push(value));
    await link.ready;
    turn = gate();
    await one.rpc('app.set', 'banned', true);
    source.value = 2;
    await morePolls(source);
    turn.open();
    await until(() => link.status === 'denied');
    expect(seen).toEqual([1]);
  });

  it('makes the link stale if it does not answer in time', async () => {
    const app = await startApp({
      models: { safe: { use: [() => () => {}], poll: () => 1 } },
      config: { timeout: 20 },
    });
    const link = app.connect().linkModel('safe');
    await until(() => link.error);
    expect([link.status, link.error.code, link.value]).toEqual(['stale', 'CHECK_SLOW', undefined]);
  });
});

describe('A private link', () => {
  const inbox = { share: 'user', poll: (_, { userId }) => `mail of ${userId}` };

  for (const action of ['app.logout', 'app.destroy']) {
    it(`loses its data in every tab after ${action}, and is live again after a login`, async () => {
      const app = await startApp({ models: { inbox } });
      const [one, two] = await tabs(app);
      await one.rpc('app.login', 'ann');
      const link = two.linkModel('inbox');
      await link.ready;
      const changed = next(two, '__ss:session');
      await one.rpc(action);
      await changed;
      await until(() => link.status === 'denied');
      expect(link.value).toBeUndefined();
      await until(() => two.rpc('app.login', 'bob').catch(() => false));
      await until(() => link.value === 'mail of bob');
    });
  }

  it("shares a channel with its user's other sessions only, and moves with the user", async () => {
    const app = await startApp({ models: { inbox } });
    const clients = [app.connect(), app.connect(), app.connect()];
    await Promise.all(['ann', 'ann', 'bob'].map((user, i) => clients[i].rpc('app.login', user)));
    const links = clients.map((client) => client.linkModel('inbox'));
    expect(await Promise.all(links.map((link) => link.ready))).toEqual([
      'mail of ann',
      'mail of ann',
      'mail of bob',
    ]);
    expect(app.channels.length).toBe(2);

    const seen = [];
    links[2].subscribe((value) => seen.push([links[2].status, value]));
    await clients[2].rpc('app.login', 'ann');
    await until(() => seen.length === 2);
    expect(seen).toEqual([
      ['loading', undefined],
      ['live', 'mail of ann'],
    ]);
    expect(app.channels.length).toBe(1);
  });

  it('gives poll only what its channel is keyed by', async () => {
    const poll = (_, context) => Object.keys(context);
    const models = {
      all: { poll, use: ['session'] },
      user: { poll, share: 'user' },
      none: { poll, share: 'none' },
    };
    const client = (await startApp({ models })).connect();
    await client.rpc('app.login', 'ann');
    expect(await Promise.all(Object.keys(models).map((name) => client.linkModel(name).ready))).toEqual([
      ['signal'],
      ['signal', 'userId'],
      ['signal', 'userId', 'session', 'socketId'],
    ]);
  });

  it('gives poll a context that it may spread, wrap and change', async () => {
    function poll(_, context) {
      const copies = [{ ...context }, Object.create(context), new Proxy(context, {})];
      const kept = copies.map(({ signal }) => signal instanceof AbortSignal && signal === context.signal);
      context.signal = 'mine';
      return [...kept, { ...context }];
    }
    const client = (await startApp({ models: { any: { poll } } })).connect();
    expect(await client.linkModel('any').ready).toEqual([true, true, true, { signal: 'mine' }]);
  });

  it("sees its session's changes with share = 'none'", async () => {
    const app = await startApp({
      models: { cart: { share: 'none', poll: (_, { session }) => session.cart ?? 'empty' } },
    });
    const [one, other] = [app.connect(), app.connect()];
    const links = [one.linkModel('cart'), other.linkModel('cart')];
    await one.rpc('app.set', 'cart', 'tea');
    await until(() => links[0].value === 'tea');
    expect(await links[1].ready).toBe('empty');
  });

  it("cannot be had by another session that names its channel's epoch", async () => {
    const app = await startApp({ models: { me: { share: 'none', poll: (_, { session }) => session.id } } });
    const owner = app.connect();
    const secret = await owner.linkModel('me').ready;
    const other = await app.socket();
    const held = { epoch: owner.frames[0].attach.epoch, version: 0, fingerprint: '' };
    other.tell('models', { type: 'link', link: 1, model: 'me', held });
    await until(() => other.heard('models').length === 2);
    expect(other.frames.join()).not.toContain(secret);
  });
});

describe("A model's where schema", () => {
  it("gives each middleware and poll a copy, so that one user's marks never reach a shared poll", async () => {
    const where = z.object({ filter: z.object({ since: z.coerce.date() }) });
    const mark = ({ filter }) => ((filter.owner = 'ann'), filter.since.setTime(1));
    const polled = [];
    const use = [(req, res, next) => (mark(req.params), next())];
    const poll = (asked) => (polled.push(structuredClone(asked)), mark(asked));
    const app = await startApp({ models: { rows: { where, use, poll } } });
    app.connect().linkModel('rows', { filter: { since: 0 } });
    await until(() => polled.length > 1);
    expect(polled.slice(0, 2)).toEqual(Array(2).fill({ filter: { since: new Date(0) } }));
  });

  for (const [library, where] of Object.entries({
    zod: z.object({ page: z.object({ size: z.number().default(10) }) }),
    valibot: v.object({ page: v.object({ size: v.optional(v.number(), 10) }) }),
  })) {
    it(`from ${library} keeps a bad where from poll, names the field, and fills in defaults`, async () => {
      const polled = [];
      const app = await startApp({
        models: { rows: { where, pollFreq: Infinity, poll: (w) => polled.push(w) } },
      });
      const client = app.connect();
      const bad = client.linkModel('rows', { page: { size: { $gt: 0 } } });
      await expectAsync(bad.ready).toBeRejectedWith(withCode('BAD_WHERE'));
      expect([bad.status, bad.error.message]).toEqual([
        'failed',
        jasmine.stringContaining('where.page.size'),
      ]);
      await client.linkModel('rows', { page: {}, extra: 1 }).ready;
      await app.ss.api.model.refresh('rows', { page: { size: 10 } });
      expect(polled).toEqual(Array(2).fill({ page: { size: 10 } }));
    });
  }
});
