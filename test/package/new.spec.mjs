import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findChromium } from '#server/testing/chromium';
import { folder, writeFiles } from '../support/folder.mjs';
import { readPage } from '../support/manual.mjs';
import { until } from '../support/until.mjs';
import { env, installed, run, SLOW } from './installed.mjs';

describe('the app that an installed ss-angular writes', () => {
  const root = folder();

  beforeAll(async () => {
    await run(`npx --no ss-angular new "${root}"`, await installed());
    await run('npm install', root);
  }, 2 * SLOW);

  it('has that very ss-angular, from a file of its own', async () => {
    const read = (dir, file) => readFileSync(join(dir, file), 'utf8');
    const { packages } = JSON.parse(read(root, 'package-lock.json'));
    const command = 'node_modules/ss-angular/dist/server/cli/new.js';
    expect(packages['node_modules/ss-angular'].resolved).toMatch(/^file:vendor\//);
    expect(read(root, command)).toBe(read(await installed(), command));
  });

  it(
    'passes its own type check, spec and feature',
    async () => {
      const out = await run('npm test', root, { CHROME_BIN: await findChromium() });
      expect(out).toContain('1 spec, 0 failures');
      expect(out).toContain('1 scenario (1 passed)');
    },
    SLOW,
  );

  it(
    'answers the console as docs/command.md shows',
    async () => {
      const page = readPage('docs/command.md');
      const turns = [...page.matchAll(/^ss> (.*\n)(.*\n)/gm)];
      writeFiles(root, { 'lines.txt': turns.map(([, line]) => line).join('') });
      const out = await run('npm run -s console < lines.txt', root, { PORT: 0 });
      expect(turns).toHaveSize(2);
      expect(out.replace(/^Listening.*\n/, '')).toBe(turns.map(([, , answer]) => answer).join(''));
    },
    SLOW,
  );

  it(
    'serves its page on npm start, and stops on Ctrl-C',
    async () => {
      // In a group of its own, since a terminal signals npm and the app alike.
      const npm = spawn('npm', ['start'], { cwd: root, env: { ...env, PORT: 0 }, detached: true });
      const closed = once(npm, 'close');
      let output = '';
      for (const stream of [npm.stdout, npm.stderr]) stream.on('data', (data) => (output += data));
      let url;
      try {
        [, url] = await until(() => /Listening at (\S+)\n/.exec(output), SLOW / 2);
        expect(await (await fetch(`${url}/login`)).text()).toContain('<title>Notes</title>');
      } finally {
        process.kill(-npm.pid, 'SIGINT');
        await closed;
      }
      expect(output).not.toMatch(/error/i);
      await expectAsync(fetch(url)).toBeRejected();
    },
    SLOW,
  );
});
