import { installClock } from '../../support/mock-clock.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { until } from '../../support/until.mjs';

const saying = (...texts) => texts.map((text) => jasmine.stringContaining(text));

describe('A newcomer to mount is told', () => {
  describe('once of a poll that reads', () => {
    const cases = {
      "userId, which is undefined with share = 'all'": { poll: (_, { userId }) => [userId] },
      "session, which is undefined with share = 'user'": {
        share: 'user',
        poll: (_, { session }) => [session],
      },
      "userIds, which is undefined with share = 'all'": { pollMany: (_, { userIds }) => [[userIds]] },
    };
    for (const [what, orders] of Object.entries(cases)) {
      it(what, async () => {
        const site = await startMounted({ models: { orders }, authenticate: () => ({ userId: 'ann' }) });
        expect(await site.connect().linkModel('orders').ready).toEqual([null]);
        await site.live.model.refresh('orders');
        expect(site.logs).toEqual(saying(`models.orders reads ${what}`));
      });
    }
  });

  it('nothing of a poll that reads what it has', async () => {
    const orders = { share: 'user', poll: (_, { userId, signal }) => [userId, signal.aborted] };
    const site = await startMounted({ models: { orders }, authenticate: () => ({ userId: 'ann' }) });
    expect(await site.connect().linkModel('orders').ready).toEqual(['ann', false]);
    expect(site.logs).toEqual([]);
  });

  it("that a model's `use` does not guard actions", async () => {
    const site = await startMounted({ rpc: { orders: { use: ['user.required'], actions: () => ({}) } } });
    expect(site.logs).toEqual(saying('rpc.orders guards nothing. Call req.use'));
  });

  it('of a userId that was not awaited, which signs nobody in', async () => {
    const site = await startMounted({
      models: { orders: { share: 'user', poll: () => 'private' } },
      authenticate: () => ({ userId: Promise.resolve(undefined) }),
    });
    const link = site.connect().linkModel('orders');
    await until(() => link.status !== 'loading');
    expect([link.value, link.error?.code]).toEqual([undefined, 'AUTH_FAILED']);
    expect(site.logs).toEqual(saying('userId is a promise'));
  });

  it('of an action that returns nothing, and so never answers', async () => {
    const site = await startMounted({
      rpc: { orders: { actions: () => ({ async ship() {}, ping: async () => true }) } },
    });
    const ss = site.connect();
    await ss.rpc('orders.ping');
    installClock();
    try {
      ss.rpc('orders.ship').catch(() => {});
      await ss.rpc('orders.ping');
      jasmine.clock().tick(10_000);
    } finally {
      jasmine.clock().uninstall();
    }
    expect(site.logs).toEqual(saying('"orders.ship" has not answered in 10 s'));
  });

  for (const [what, change] of [
    ['what push returns', (rows) => rows.push(2)],
    ['a promise', async (rows) => [...rows, 2]],
  ]) {
    it(`of a guess that gives ${what}, which is not shown`, async () => {
      spyOn(console, 'error');
      const site = await startMounted({
        models: { orders: { poll: () => [1] } },
        rpc: { orders: { actions: () => ({ add: async () => true }) } },
      });
      const ss = site.connect();
      const link = ss.linkModel('orders');
      await link.ready;
      const adding = ss.rpc.with({ optimistic: link.edit(change) })('orders.add');
      expect(link.value).toEqual([1]);
      expect(`${console.error.calls.argsFor(0)}`).toContain('must return the new value');
      expect(await adding).toBe(true);
    });
  }
});
