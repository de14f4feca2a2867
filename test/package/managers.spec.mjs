import { join } from 'node:path';
import { findChromium } from '#server/testing/chromium';
import { folder } from '../support/folder.mjs';
import { installed, run, SLOW } from './installed.mjs';
import { tools } from './tools.mjs';

const MANAGERS = {
  pnpm: ['pnpm/pnpm', 'install'],
  'Yarn 1': ['yarn-1/bin/yarn.js', 'install --prefer-offline'],
  'Yarn 4': ['yarn-4/bin/yarn.js', 'install --no-immutable'],
};

describe('the app that ss-angular new writes', () => {
  const apps = {};

  async function create(bin, install) {
    const root = folder();
    const manager = `"${join(await tools(), bin)}"`;
    await run(`npx --no ss-angular new "${root}"`, await installed());
    await run(`${manager} ${install}`, root);
    return { root, manager };
  }

  // Together, since an install mostly waits for the network.
  beforeAll(async () => {
    for (const [name, steps] of Object.entries(MANAGERS)) apps[name] = create(...steps);
    await Promise.allSettled(Object.values(apps));
  }, 2 * SLOW);

  for (const name of Object.keys(MANAGERS)) {
    it(
      `installs with ${name}, and passes its own tests`,
      async () => {
        const { root, manager } = await apps[name];
        const out = await run(`${manager} test`, root, { CHROME_BIN: await findChromium() });
        expect(out).toContain('1 spec, 0 failures');
        expect(out).toContain('1 scenario (1 passed)');
      },
      SLOW,
    );
  }
});
