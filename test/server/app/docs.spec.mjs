import { startApp } from '../../support/app.mjs';
import { filesOf } from '../../support/manual.mjs';
import { until } from '../../support/until.mjs';

describe('The samples in docs/server-files.md', () => {
  it('show a count that an action raises', async () => {
    const client = (await startApp({ files: Object.fromEntries(filesOf('docs/server-files.md')) })).connect();
    const link = client.linkModel('count');
    expect(await link.ready).toBe(0);
    expect([await client.rpc('counter.add'), await client.rpc('counter.add')]).toEqual([1, 2]);
    await until(() => link.value === 2);
  });
});
