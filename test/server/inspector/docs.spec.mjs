import { once } from 'node:events';
import { createRequire } from 'node:module';
import { startApp } from '../../support/app.mjs';
import { samplesOf } from '../../support/manual.mjs';
import { get, statuses } from './visit.mjs';

const [admins, route, port] = samplesOf('docs/observing.md', 'js');
const run = (sample, ss) => new Function('ss', 'require', sample)(ss, createRequire(import.meta.url));

describe('The samples in docs/observing.md', () => {
  it('open the inspector to admins', async () => {
    const app = await startApp({ env: 'production', setup: (ss) => run(admins, ss) });
    const headers = { cookie: await app.cookie() };
    expect(await statuses(app, headers)).toEqual([403, 403]);
    await app.connect({ headers }).rpc('app.login', 'ada');
    expect(await statuses(app, headers)).toEqual([200, 101]);
  });

  it('mount the metrics on a route', async () => {
    const app = await startApp({ setup: (ss) => run(route, ss) });
    expect((await get(app, '/metrics')).body).toContain('ss_sockets 0');
  });

  it('mount the metrics on a port of their own', async () => {
    const { ss } = await startApp();
    const server = run(`${port.replace('9464', '0')}; return metrics`, ss);
    await once(server, 'listening');
    const { body } = await get({ url: `http://127.0.0.1:${server.address().port}` }, '/metrics');
    await once(server.close(), 'close');
    expect(body).toContain('ss_sockets 0');
  });
});
