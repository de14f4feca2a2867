import { stopApps } from '../../support/app.mjs';
import { filesOf } from '../../support/manual.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { linkEach, startFleet } from './fleet.mjs';

describe('The model of docs/cluster.md', () => {
  beforeEach(needRedis);
  afterEach(() => stopApps().then(stopRedises));

  it('is polled by one of three hosts', async () => {
    const model = filesOf('docs/cluster.md').find(([name]) => name.startsWith('server/model/'));
    const dbOf = (n) => `exports.db = { scores: (game) => game + ' from host ${n}' };`;
    const { url } = await startRedis();
    const apps = await startFleet({ url }, (n) => ({
      files: { [model[0]]: model[1], 'server/db.js': dbOf(n) },
    }));
    const links = await linkEach(apps, 'scores', { game: 'chess' });
    expect(links.map(({ value }) => value)).toEqual(Array(3).fill('chess from host 0'));
  });
});
