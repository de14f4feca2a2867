import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'acorn';
import { simple } from 'acorn-walk';
import { writeFiles } from '../support/folder.mjs';
import { installed, manifest, run, SLOW } from './installed.mjs';

/** Each entry point that runs in Node, with the functions that it must give. */
const ENTRIES = {
  'ss-angular': ['default'],
  'ss-angular/socketstream': ['default.start', 'default.responders.add'],
  'ss-angular/server': ['mount'],
  'ss-angular/postgres': ['watchPostgres'],
  'ss-angular/sqlite': ['watchSqlite'],
  'ss-angular/register': [],
  'ss-angular/client': ['connect'],
  'ss-angular/client/engineio': ['engineio'],
  'ss-angular/angular': ['defineSsAngular'],
  'ss-angular/testing': ['startApp'],
  'ss-angular/push-model': ['mount', 'ErrorResponse', 'trackKeys', 'untrackKeys'],
  'ss-angular/push-model/client': ['connect'],
};

const OPTIONAL =
  /^(@?redis|engine\.io|prom-client|chokidar|esbuild|typescript|acorn|import-meta|playwright|@cucumber)/;

/** Prints what loading an entry point gave, loaded and started. */
const PROBE = `
  const { createHook } = require('node:async_hooks');
  const [how, entry, ...names] = process.argv.slice(2);
  const started = [];
  const hook = createHook({ init: (id, type) => started.push(type) }).enable();
  (async () => {
    const loaded = how === 'import' ? await import(entry) : { default: require(entry), ...require(entry) };
    hook.disable();
    console.log(JSON.stringify({
      types: names.map((name) => typeof name.split('.').reduce((holder, key) => holder?.[key], loaded)),
      packages: Object.keys(require.cache).map((file) => file.split(/node_modules./).at(-1)),
      started: started.filter((type) => /Timeout|TCP|UDP|PROCESS|FSEVENT|WORKER|SIGNAL/.test(type)),
    }));
  })();`;

describe('the packed package', () => {
  let root;

  beforeAll(async () => {
    root = await installed();
    writeFiles(root, { 'probe.cjs': PROBE });
  }, SLOW);

  for (const [entry, names] of Object.entries(ENTRIES)) {
    for (const how of ['require', 'import']) {
      it(`gives ${entry} to ${how}, and neither starts anything nor loads an optional part`, async () => {
        const probe = await run(`node probe.cjs ${how} ${entry} ${names.join(' ')}`, root);
        const { types, packages, started } = JSON.parse(probe);
        const asked = (file) => entry.endsWith('engineio') && /^engine\.io-(client|parser)/.test(file);
        expect(types).toEqual(names.map(() => 'function'));
        expect(packages).toContain(jasmine.stringMatching(/^ss-angular.dist/));
        expect(packages.filter((file) => OPTIONAL.test(file) && !asked(file))).toEqual([]);
        expect(started).toEqual([]);
      });
    }
  }

  it("loads none of the host's packages for a mount", async () => {
    writeFiles(root, {
      'mount.cjs': `
        const server = require('node:http').createServer();
        const live = require('ss-angular/server').mount(server, { models: { one: { poll: () => 1 } } });
        live.stop().then(() => {
          const names = Object.keys(require.cache).map((file) => /.*node_modules.([^/\\\\]+)/.exec(file)?.[1]);
          console.log([...new Set(names)].filter(Boolean).sort().join(' '));
        });`,
    });
    expect(await run('node mount.cjs', root)).toBe('ss-angular ws\n');
  });

  it('holds every file that its package.json names', () => {
    const leaves = (node) => (typeof node === 'string' ? [node] : Object.values(node).flatMap(leaves));
    const named = leaves([manifest.main, manifest.bin, manifest.exports]);
    expect(named.filter((file) => !existsSync(join(root, 'node_modules/ss-angular', file)))).toEqual([]);
  });

  it('declares every package that its code loads', () => {
    const declared = { ...manifest.dependencies, ...manifest.peerDependencies, 'ss-angular': true };
    const dist = join(root, 'node_modules/ss-angular/dist');
    // The bundles' modules are a page's, and come from the host.
    const files = readdirSync(dist, { recursive: true }).filter((file) => /^(?!.*bundles).*\.js$/.test(file));
    const loaded = new Set();
    for (const file of files) {
      simple(parse(readFileSync(join(dist, file), 'utf8'), { ecmaVersion: 'latest' }), {
        CallExpression({ callee, arguments: [first] }) {
          const name = /^(?!node:)(@[\w-]+\/)?\w[\w.-]*/.exec(first?.value ?? '');
          if (name && (callee.object ?? callee).name === 'require') loaded.add(name[0]);
        },
      });
    }
    expect(loaded).toContain('ws');
    expect([...loaded].filter((name) => !declared[name])).toEqual([]);
  });

  it('gives one host to require, to import and to an old app', async () => {
    writeFiles(root, {
      'one.cjs': `import('ss-angular/socketstream').then((esm) => console.log(
        esm.default === require('ss-angular/socketstream'), esm.default === require('socketstream')));`,
    });
    expect(await run('node -r ss-angular/register one.cjs', root)).toBe('true true\n');
  });

  it('installs the command', async () => {
    expect(await run('npx --no -- ss-angular --version', root)).toBe(`${manifest.version}\n`);
  });
});
