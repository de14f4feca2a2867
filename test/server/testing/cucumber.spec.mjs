import { execFile } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { folder, writeFiles } from '../../support/folder.mjs';
import { filesOf } from '../../support/manual.mjs';
import { checkout, project } from '../../support/project.mjs';
import { ENTRY, SERVER } from './files.mjs';

const CUCUMBER = join(checkout, 'node_modules/@cucumber/cucumber/bin/cucumber.js');

/** Resolves with the exit code and all that was printed. */
function node(cwd, ...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd }, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, output: stdout + stderr }),
    );
  });
}

describe('The World for Cucumber', () => {
  it('leaves a picture of each window when a scenario fails, and names the windows that there are', async () => {
    const root = project(
      {
        ...SERVER,
        'app.js': ENTRY['app.js'],
        'features/support.js': "require('ss-angular/testing/cucumber').useApp('app.js', { timeout: 30000 });",
        'features/a.feature': `Feature: A
          Scenario: In/out
            Given Ann is signed in as "ann"
            And Ann opens "/"
            And Tab is another tab of Ann
            And Tab opens "/"
            Then Tab sees "Hello ann"
            And Bob sees "Hello ann"`,
      },
      ['@cucumber'],
    );
    const { code, output } = await node(root, CUCUMBER);
    expect(code).toBe(1);
    expect(output).toContain('No window is named Bob. Open it in an earlier step. Open now: Ann, Tab');
    expect(readdirSync(join(root, 'screenshots')).sort()).toEqual(['In-out-Ann.png', 'In-out-Tab.png']);
  });

  it('says how to install a peer that is missing', async () => {
    const root = folder();
    cpSync(join(checkout, 'dist/server/testing/peer.js'), join(root, 'peer.js'));
    const { output } = await node(root, '-e', "require('./peer').requirePeer('playwright-core')");
    expect(output).toContain('needs playwright-core. Run: npm install --save-dev @cucumber/cucumber@12');
  });
});

describe('The samples in docs/testing.md', () => {
  function example() {
    const root = project({}, ['@cucumber', 'angular', 'angular-route', 'libsql', 'pg']);
    cpSync(join(checkout, 'example'), root, { recursive: true, filter: (file) => !/orders\.db/.test(file) });
    const samples = filesOf('docs/testing.md');
    // The default waits are for a machine that has nothing else to do.
    const patient = (code) => code.replace('{ env:', '{ timeout: 30000, env:');
    writeFiles(root, Object.fromEntries(samples.map(([name, code]) => [name, patient(code)])));
    return root;
  }

  it('pass under Jasmine', async () => {
    const jasmine = join(checkout, 'node_modules/jasmine/bin/jasmine.js');
    const helper = `--helper=${join(checkout, 'test/support/jasmine.mjs')}`;
    expect((await node(example(), jasmine, helper, 'orders.spec.mjs')).output).toContain(
      '2 specs, 0 failures',
    );
  });

  it('pass under Cucumber', async () => {
    expect((await node(example(), CUCUMBER)).output).toContain('1 scenario (1 passed)');
  });
});
