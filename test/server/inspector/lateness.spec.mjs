import { gate, startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';
import { get, inspect } from './visit.mjs';

describe('Polls that wait for their turn', () => {
  it('are shown by the metrics, and once late by the inspector too', async () => {
    const source = gate();
    let polls = 0;
    const app = await startApp({
      env: 'development',
      models: { orders: { poll: () => (polls++, source) } },
      setup: (ss) => ss.http.route('/metrics', ss.metrics),
    });
    const metric = async (name) =>
      Number(
        new RegExp(`^ss_${name}\\{model="orders"\\} (.*)`, 'm').exec((await get(app, '/metrics')).body)[1],
      );
    const client = app.connect();
    for (let id = 0; id < 200; id++) client.linkModel('orders', id);
    // The next polls are let in when the first count as hung.
    await until(() => polls > 8);
    expect(await metric('poll_limit')).toBe(8);
    expect(await metric('waiting_polls')).toBeGreaterThan(50);
    expect(await metric('late_polls_total')).toBeGreaterThan(0);
    const { advice } = await inspect(app, 'overview');
    expect(advice).toEqual([jasmine.objectContaining({ kind: 'late', model: 'orders', batched: false })]);
    expect(advice[0].ms).toBeGreaterThan(250);
  });
});
