import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder } from '../../support/folder.mjs';
import { command, endCommands } from './command.mjs';

describe('ss-angular new', () => {
  afterEach(endCommands);

  it('writes an app that is named after its folder, and depends on a copy of this ss-angular', async () => {
    const cwd = folder();
    const { code, out } = await command(['new', "apps/Ann's Shop"], { cwd }).ended;
    const root = join(cwd, "apps/Ann's Shop");
    const { name, dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
    expect(code).toBe(0);
    expect(out).toContain(`cd 'apps/Ann'\\''s Shop'\n`);
    expect(name).toBe('ann-s-shop');
    expect(dependencies['ss-angular']).toMatch(/^file:vendor\/ss-angular-.*\.tgz$/);
    expect(existsSync(join(root, dependencies['ss-angular'].slice('file:'.length)))).toBeTrue();
    expect(readdirSync(root)).toContain('.gitignore');
  });

  it('gives the next steps for the package manager that ran it', async () => {
    const { out } = await command(['new', '.'], { env: { npm_config_user_agent: 'pnpm/12.0.0 npm/?' } })
      .ended;
    expect(out).toContain('  pnpm install\n  pnpm start\n');
  });

  for (const [what, files, cause] of [
    ['a folder that is not empty', { 'shop/.env': 'mine' }, 'is not empty'],
    ['a file', { shop: 'mine' }, 'is a file'],
  ]) {
    it(`refuses ${what}, and leaves it alone`, async () => {
      const cwd = folder(files);
      const before = readdirSync(cwd, { recursive: true });
      expect(await command(['new', 'shop'], { cwd }).ended).toEqual({
        code: 1,
        out: '',
        err: `ss-angular: ${join(cwd, 'shop')} ${cause}. Name a new or empty folder\n`,
      });
      expect(readdirSync(cwd, { recursive: true })).toEqual(before);
    });
  }

  it('gives one line for a place that it cannot write to', async () => {
    const { err } = await command(['new', 'file/shop'], { cwd: folder({ file: '' }) }).ended;
    expect(err).toMatch(/^ss-angular: Cannot write an app to .*shop: ENOTDIR.*\n$/);
  });

  it('writes nothing if npm cannot be run', async () => {
    const cwd = folder();
    const { err } = await command(['new', 'shop'], { cwd, env: { PATH: cwd } }).ended;
    expect(err).toMatch(/^ss-angular: The app needs a copy of ss-angular\. .*npm.*\n$/);
    expect(readdirSync(cwd)).toEqual([]);
  });
});
