import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { createHost } from '#server/equipped-host';
import { startApp } from '../../support/app.mjs';
import { folder } from '../../support/folder.mjs';

const ACTIONS = `exports.actions = (req, res) => {
  req.use('session');
  return {
    square: (n) => res(n * n, 'done'),
    login: (user) => (req.session.setUserId(user), res(true)),
    whoami: () => res(req.session.userId),
    fail() { throw new Error('No luck'); },
  };
};`;

describe('ss.start() without a server', () => {
  const files = { 'server/rpc/app.js': ACTIONS };
  let host;
  beforeEach(() => {
    host = createHost({ root: folder(files), env: 'test' });
    host.log.error = () => {};
  });
  afterEach(() => host.stop());

  const calledBack = (call, ...args) => new Promise((resolve) => call(...args, (...all) => resolve(all)));

  it('gives a callback the list of values, and a promise the first', async () => {
    const { rpc } = host.start();
    expect(await calledBack(rpc, 'app.square', 4)).toEqual([[16, 'done']]);
    expect(await rpc('app.square', 3)).toBe(9);
  });

  it('gives each caller the same ss, and one session', async () => {
    await host.start().rpc('app.login', 'ann');
    expect(await host.start().rpc('app.whoami')).toBe('ann');
  });

  it('reports an action that fails or is missing', async () => {
    const { rpc } = host.start();
    await expectAsync(rpc('app.nope')).toBeRejectedWithError(/no action "app.nope"/);
    expect(await calledBack(rpc, 'app.fail')).toEqual([undefined, new Error('No luck')]);
  });

  it("adds each responder's internal interface under its own name", async () => {
    const internal = ([text], meta, send) => send(null, [text.toUpperCase(), meta.transport]);
    host.responders.add(() => ({ name: 'shout', interfaces: () => ({ internal }) }));
    const ss = host.start();
    expect(await calledBack(ss.shout, 'hi')).toEqual([['HI', 'test']]);
    await expectAsync(ss.shout(7)).toBeRejectedWithError(TypeError);
    expect(await ss.rpc('app.square', 2)).toBe(4);
  });

  it("lets an old app's test file end by itself, and its failed assertion be seen", async () => {
    const register = createRequire(import.meta.url).resolve('ss-angular/register');
    const run = (script) =>
      promisify(execFile)(process.execPath, ['-r', register, '-e', script], { cwd: host.root });
    const start = "require('socketstream').start()";
    expect((await run(`${start}.rpc('app.square', 4, (p) => console.log('' + p))`)).stdout).toBe('16,done\n');
    await expectAsync(
      run(`${start}.rpc('app.square', 4, (p) => assert.fail('Got ' + p))`),
    ).toBeRejectedWithError(/AssertionError.*Got 16/);
  });
});

describe('the server:start event', () => {
  it("lets a console call actions through the responders' internal interface", async () => {
    let server;
    const { ss } = await startApp({
      setup: (ss) => void ss.events.on('server:start', (started) => (server = started)),
    });
    expect(server.sessionStore).toBe(ss.session.store.get());
    const { interfaces } = Object.values(server.responders).find(({ name }) => name === 'rpc');
    const meta = { sessionId: ss.session.create(), transport: 'console' };
    const call = (...args) => promisify(interfaces.internal)(args, meta);
    expect(await call('app.login', 'ann')).toEqual([true]);
    expect(await call('app.whoami')).toEqual(['ann']);
  });
});
