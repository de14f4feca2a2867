import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { startApp } from '../../support/app.mjs';
import { samplesOf } from '../../support/manual.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { fromCheckout, project } from '../../support/project.mjs';
import { codeOf } from './rig.mjs';

const PAGE = 'docs/actions.md';
const AsyncFunction = (async () => {}).constructor;

const DB = `
  const shipped = [];
  exports.db = { shipped, ship: (id) => shipped.push(id), checkPassword: (user, password) => password === 'pass' };`;

describe(`The samples of ${PAGE}`, () => {
  let root, inPage, shipped;
  beforeEach(() => {
    const files = { 'server/db.js': DB };
    for (const sample of samplesOf(PAGE, 'js')) {
      const [, name, text] = /^\/\/ ([^,\n]+).*\n([^]*)/.exec(sample);
      files[name] = (files[name] ?? '') + text;
    }
    inPage = new AsyncFunction('ss', `${files['in the page']} return shipped;`);
    root = project(files, ['zod']);
    shipped = () => fromCheckout(`${root}/server/db.js`).db.shipped;
  });

  /** Runs each of these shell samples, and expects what their comments say. */
  async function curl(site, samples) {
    const env = { PATH: process.env.PATH, TOKEN: 'ann' };
    for (const command of samples.flatMap((sample) => sample.split('\n\n'))) {
      const script = command.replaceAll('http://localhost:3000', site.url);
      const { stdout } = await promisify(execFile)('sh', ['-c', script], { cwd: root, env });
      expect(stdout).toBe(/^# (.*)/m.exec(command)[1]);
    }
  }

  it('work on our host', async () => {
    const app = await startApp({ root, env: 'production' });
    const [withCookie, , withKey] = samplesOf(PAGE, 'sh');
    await curl(app, [withCookie, withKey, withKey]);
    expect(shipped()).toEqual([1, 2]);

    const ss = app.connect();
    expect(await ss.rpc('parcels.ship', 3)).toBe(false);
    await ss.rpc('account.authenticate', 'ann', 'pass');
    expect(await inPage(ss)).toBe(1);
    expect(await codeOf(ss.rpc('parcels.ship', { $ne: null }))).toBe('BAD_ARGUMENTS');
    expect([await ss.rpc('shop.cart.add', 'tea'), await ss.rpc('shop.cart.size')]).toEqual([['tea'], 1]);
    expect([shipped(), app.logs]).toEqual([[1, 2, 1, 2], []]);
  });

  it('work mounted', async () => {
    const site = await startMounted({ root, authenticate: (request, token) => token && { userId: token } });
    await curl(site, [samplesOf(PAGE, 'sh')[1]]);
    expect(await inPage(site.connect({ token: () => 'ann' }))).toBe(1);
    expect([shipped(), site.logs]).toEqual([[1, 1, 2], []]);
  });
});
