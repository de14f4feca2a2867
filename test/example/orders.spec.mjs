import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { needPostgres, startPostgres } from '../support/postgres.mjs';
import { until } from '../support/until.mjs';
import { startExample } from './example.mjs';

function itsOrders(environment) {
  let app, user;
  beforeEach(async () => {
    app = await startExample(await environment());
    // A watch names its mode at the first poll.
    spyOn(app.api.log, 'info');
    user = await app.connect({ userId: 'user' });
  });
  afterEach(() => app?.stop());

  it('are a thousand, newest first, and follow the database', async () => {
    const link = user.linkModel('orders', {});
    const orders = await link.next();
    expect([orders.length, orders[0].id]).toEqual([1000, 2000]);
    const next = link.next();
    await app.api.database.query("UPDATE orders SET customer = 'The Lighthouse' WHERE id = 2000");
    expect((await next)[0].customer).toBe('The Lighthouse');
  });

  it('are as many as the limit says, whatever a browser sends for it', async () => {
    const limits = [10, 2.5, -1, 1e300, 'many', null, [{}]];
    const lists = await Promise.all(limits.map((limit) => user.linkModel('orders', { limit }).next()));
    expect(lists.map(({ length }) => length)).toEqual([10, 2, 1, 1000, 1000, 1000, 1000]);
  });

  it('show what another program writes, and the totals with them', async () => {
    const link = user.linkModel('totals');
    const [fresh] = await link.next();
    await promisify(exec)('npm run example:write -- 2000 packed');
    await until(() => link.value[0].count === fresh.count - 1);
    expect(link.value[0]).toEqual({ state: 'new', count: 119, cents: jasmine.any(Number) });
  });

  it('show a shipment to its caller before the action answers', async () => {
    await app.api.database.query('DELETE FROM orders WHERE id < 1999');
    const fresh = user.linkModel('orders', { state: 'new' });
    expect(await fresh.next()).toHaveSize(2);
    expect(await user.rpc('orders.ship', 2000)).toBe(true);
    expect(fresh.value.map(({ id }) => id)).toEqual([1999]);
  });

  it('cannot be shipped by a number that is none of theirs', async () => {
    for (const id of [1, 2 ** 40, 1e300, '2000', null, {}])
      expect(await user.rpc('orders.ship', id)).toBe(false);
  });

  it('are kept from a visitor until the login', async () => {
    const visitor = await app.connect();
    const link = visitor.linkModel('orders', { state: 'new' });
    await link.untilStatus('denied');
    expect(await visitor.rpc('orders.ship', 2000)).toBe(false);
    expect(await visitor.rpc('app.authenticate', 'user', 'wrong')).toBe(false);
    expect(await visitor.rpc('app.authenticate', 'user', 'pass')).toBe('user');
    await link.untilStatus('live');
    expect(link.value[0]).toEqual(jasmine.objectContaining({ id: 2000, state: 'new' }));
  });
}

describe("The example's orders, in SQLite,", () => itsOrders(() => ({})));

describe("The example's orders, in PostgreSQL,", () => {
  let server;
  afterAll(() => server?.stop());
  itsOrders(async () => {
    needPostgres();
    server ??= await startPostgres();
    const { user, host, port, database } = await server.database();
    return { DATABASE_URL: `postgres://${user}@${host}:${port}/${database}` };
  });
});
