import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startApp } from 'ss-angular/testing';
import { project } from '../../support/project.mjs';
import { ENTRY, SERVER } from './files.mjs';

describe('startApp', () => {
  let app;
  const start = async (files, options) => {
    const root = project({ ...SERVER, ...files });
    return (app = await startApp(join(root, Object.keys(files)[0]), { timeout: 20_000, ...options }));
  };
  afterEach(() => app?.stop());

  /** What the model holds after each of three starts, each of which adds a note through `ss.api`. */
  async function startThrice(name, files) {
    const entry = join(project({ ...files, [name]: ENTRY[name] }), name);
    const seen = [];
    for (const note of ['a', 'b', 'c']) {
      app = await startApp(entry, { timeout: 20_000 });
      app.api.notes.push(note);
      seen.push(await (await app.connect({ userId: 'ann' })).linkModel('notes').next());
      await app.stop();
    }
    return seen.map((notes) => notes.join(''));
  }

  it('starts a CommonJS app again, with fresh modules', async () => {
    expect(await startThrice('app.js', SERVER)).toEqual(['a', 'b', 'c']);
  });

  it('starts a TypeScript app again, with fresh modules', async () => {
    const files = {
      'server/store.ts': 'export const notes: string[] = [];',
      'server/model/notes.ts': "import { notes } from '../store'; export const poll = () => notes;",
    };
    expect(await startThrice('app.ts', files)).toEqual(['a', 'b', 'c']);
  });

  it('starts an ES module again, which keeps what it imports', async () => {
    const files = {
      'server/store.mjs': 'export const notes = [];',
      'server/model/notes.mjs': "import { notes } from '../store.mjs'; export const poll = () => notes;",
    };
    expect(await startThrice('app.mjs', files)).toEqual(['a', 'ab', 'abc']);
  });

  it('never makes two copies of a file that is both imported and required', async () => {
    expect(await startThrice('app.ts', SERVER)).toEqual(['a', 'b', 'c']);
    const files = {
      ...SERVER,
      'server/model/notes.js': "exports.poll = () => require('../view.mjs').seen(require('../store').notes);",
      'server/view.mjs':
        "import { notes } from './store.js'; export const seen = (own) => (own === notes ? own : []);",
    };
    expect(await startThrice('app.js', files)).toEqual(['a', 'ab', 'abc']);
  });

  it('gives the app a free loopback port, and leaves alone a server of the test', async () => {
    const own = createServer();
    await start({ 'app.js': `${ENTRY['app.js']}; ss.api.add('server', server);` });
    expect(app.api.server.address().address).toBe('127.0.0.1');
    expect(app.api.server.address().port).not.toBe(1);
    const path = join(project({}), 'own.sock');
    await once(own.listen(path), 'listening');
    expect(own.address()).toBe(path);
    own.close();
  });

  it('runs an old app that requires socketstream', async () => {
    await start({ 'app.js': ENTRY['app.js'].replace('ss-angular/socketstream', 'socketstream') });
    expect(await (await app.connect({ userId: 'ann' })).linkModel('notes').next()).toEqual([]);
  });

  it('gives an old app what SocketStream had, at each start', async () => {
    const root = project({
      'package.json': JSON.stringify({ dependencies: { socketstream: '^0.5' } }),
      'app.js': `const ss = require('socketstream');
        ss.log.info = () => {};
        ss.http.route('/', (req, res) => res.end(req.cookies.theme));
        ss.start();`,
    });
    for (const theme of ['dark', 'light']) {
      app = await startApp(root, { timeout: 20_000 });
      expect(await (await fetch(app.url, { headers: { cookie: `theme=${theme}` } })).text()).toBe(theme);
      await app.stop();
    }
  });

  it('waits for an app that starts later', async () => {
    const late = ENTRY['app.js'].replace(/const server.*/s, (rest) => `setTimeout(() => { ${rest} }, 30);`);
    await start({ 'app.js': late });
    expect(await (await app.connect()).rpc('app.whoami')).toEqual({});
  });

  it('sets SS_ENV and the given variables until the app stops', async () => {
    const before = { ...process.env };
    await start({ 'app.js': ENTRY['app.js'] }, { env: { SHOP: 'north' } });
    expect([app.api.env, process.env.SS_ENV, process.env.SHOP]).toEqual(['test', 'test', 'north']);
    await app.stop();
    expect({ ...process.env }).toEqual(before);
  });

  it('connects as a user, with a session that only a new tab shares', async () => {
    await start({
      'app.js': `${ENTRY['app.js'].replace('const server', "ss.session.options.secret = 'own'; $&")}`,
    });
    const ann = await app.connect({ userId: 'ann', session: { role: 'clerk' } });
    const [tab, other] = [await ann.newTab(), await app.connect({ userId: 'ann' })];
    expect(await tab.rpc('app.whoami')).toEqual({ userId: 'ann', role: 'clerk' });
    await ann.rpc('app.logout');
    expect(await tab.rpc('app.whoami')).toEqual({ role: 'clerk' });
    expect(await other.rpc('app.whoami')).toEqual({ userId: 'ann' });
  });

  it('gives a cookie for HTTP requests', async () => {
    await start({ 'app.js': ENTRY['app.js'] });
    const response = await fetch(app.url, { headers: { cookie: await app.cookie({ userId: 'bob' }) } });
    expect(await response.text()).toBe('Hello bob');
  });

  it('says what is wrong with an app that cannot start, and can then start another', async () => {
    await expectAsync(startApp('nowhere.ts')).toBeRejectedWithError(/There is no .*nowhere\.ts/);
    await expectAsync(start({ 'app.js': 'throw new Error("No database")' })).toBeRejectedWithError(
      'No database',
    );
    await expectAsync(start({ 'app.js': '' }, { timeout: 20 })).toBeRejectedWithError(
      /^Waited 20 ms for .*app\.js to call ss\.start\(server\)$/,
    );
    await expectAsync(start({ 'app.js': ENTRY['app.js'] })).toBeResolved();
  });

  it('refuses a second app while one runs, and a client of one that has stopped', async () => {
    const first = await start({ 'app.js': ENTRY['app.js'] });
    await expectAsync(start({ 'app.js': ENTRY['app.js'] })).toBeRejectedWithError(/is still running/);
    await first.stop();
    await expectAsync(first.connect()).toBeRejectedWithError(/has stopped/);
  });

  it('finds app.ts by itself, works with require, and leaves nothing to hold the process', async () => {
    const script = `require('ss-angular/testing').startApp(undefined, { timeout: 20000 }).then(async (app) => {
      await (await app.connect({ userId: 'ann' })).linkModel('notes').next();
      await fetch(app.url);
      await app.stop();
      console.log(Object.keys(require.cache).filter((file) => /cucumber|playwright/.test(file)).length);
    })`;
    const cwd = project({ ...SERVER, 'app.ts': ENTRY['app.ts'] });
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { cwd, timeout: 50_000 });
    expect(stdout).toBe('0\n');
  });
});
