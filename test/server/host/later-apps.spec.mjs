// Apps of SocketStream 0.4 and 0.5. test/compat runs them beside the real 0.5.3.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { createHost } from '#server/equipped-host';
import { adaptToLater } from '#server/host/old-apps/0.5/index';
import { asksForLater } from '#server/host/old-apps/0.5/manifest';
import { folder } from '../../support/folder.mjs';
import { project } from '../../support/project.mjs';

const manifest = (socketstream, more) => ({
  'package.json': JSON.stringify({ dependencies: { socketstream, ...more } }),
});

describe('An app of SocketStream 0.4 or 0.5', () => {
  it('is known by its package.json, and by what is installed where the range is open', () => {
    const asks = (installed) => (range) => {
      const version = { 'node_modules/socketstream/package.json': JSON.stringify({ version: installed }) };
      return asksForLater(join(folder({ ...manifest(range), ...(installed && version) }), 'inner'));
    };
    const later = ['^0.5', '0.5.x', '~0.4.5', '0.4', '>=0.4.0 <0.6', 'socketstream/socketstream#v0.4.3'];
    const earlier = ['0.3.x', '^0.3.12', '>=0.3.0 <0.4', '<0.4', '0.3.0.5', undefined];
    const open = ['*', 'latest', '>=0.3.0'];
    expect([...later, ...earlier, ...open].filter(asks())).toEqual(later);
    expect([...later, ...earlier, ...open].filter(asks('0.3.12'))).toEqual(later);
    expect(['0.3.x', undefined, ...open].filter(asks('0.5.3'))).toEqual(open);
    expect(asksForLater(folder({ 'package.json': '{' }))).toBe(false);
  });

  const run = (files, script) =>
    String(
      execFileSync(process.execPath, ['-r', 'ss-angular/register', '-e', script], {
        cwd: project({
          'server/rpc/a.js': 'exports.actions = (req, res) => ({ b: () => res(7) });',
          ...files,
        }),
      }),
    );
  const callInProcess = (task) =>
    `const ss = require('socketstream'); ss.start(${task}).rpc('a.b').then(console.log).then(ss.stop)`;

  it('stays in-process for the task of its tests, as every other app does for ss.start()', () => {
    expect(run(manifest('0.5.x'), callInProcess("'test-socketstream'"))).toMatch(/^\W*(\d+m)?7/);
    expect(run(manifest('0.3.x'), callInProcess(''))).toMatch(/^\W*(\d+m)?7/);
  });

  function host(files) {
    const ss = createHost({ root: folder(files), env: 'test' });
    ss.log = jasmine.createSpyObj(['debug', 'info', 'warn', 'error']);
    adaptToLater(ss);
    return ss;
  }

  it('calls back once it listens, names an add-on that it lacks, and frees its port at ss.stop()', async () => {
    const ss = host(manifest('0.5.x', { 'socketstream-cookie-session': '*', 'socketstream-extra': '*' }));
    let server;
    ss.events.on('server:start', ({ httpServer }) => (server = httpServer));
    ss.http.set({ port: join(ss.root, 'socket') });
    await new Promise((resolve) => ss.start(resolve));
    expect([ss.start(), server.address()]).toEqual([ss.api, join(ss.root, 'socket')]);
    expect(ss.log.error).toHaveBeenCalledOnceWith(
      jasmine.stringContaining('socketstream-extra is not supported'),
    );
    await ss.stop();
    expect(server.listening).toBe(false);
  });

  it('is told by name what we lack', () => {
    const ss = host();
    for (const [call, message] of [
      [() => ss.task('application', () => {}), /^ss.task is not supported/],
      [() => ss.start('pack-all'), /"pack-all" is not supported/],
      [() => ss.client.define('a', 'webpack', {}), /"webpack" is not supported/],
      [() => ss.client.define('a', { view: 'a.jade', locals: {} }), /"locals" is not supported/],
      [() => ss.client.assets.send('local', 'a', 1), /not "local"/],
      [() => ss.client.formatters.add('jade'), /no formatter named "jade"/],
      [() => ss.set('*', { vars: {} }), /"vars" is not supported/],
      [() => ss.http.set({ port: 80, other: 1 }), /other/],
      [() => (ss.http.middleware = () => {}), /Replacing ss.http.middleware/],
      [() => ss.start(Object.assign(() => {}, { listen() {} })), /pass what app.listen\(\) returns/],
    ]) {
      expect(call).toThrowError(message);
    }
  });
});
