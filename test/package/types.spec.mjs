import { cpSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../support/folder.mjs';
import { filesOf, samplesOf } from '../support/manual.mjs';
import { checkout, installed, manifest, run, SLOW } from './installed.mjs';

const STRICT = { strict: true, noEmit: true, skipLibCheck: false, skipDefaultLibCheck: true, types: [] };

/** Resolves with the compiler's complaints about a project that holds the files under `types/`. */
async function compile({ include, type = 'commonjs', files, ...options }) {
  const root = mkdtempSync(join(await installed(), 'project-'));
  cpSync(new URL('types', import.meta.url), root, { recursive: true });
  writeFiles(root, {
    ...files,
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({
      include,
      compilerOptions: { ...STRICT, module: 'nodenext', ...options },
    }),
  });
  const tsc = join(checkout, 'node_modules/typescript/bin/tsc');
  return run(`node "${tsc}"`, root).catch((error) => error.message);
}

describe("the packed package's types, in a strict project", () => {
  // The test runner's entry points need optional peers, and are compiled in the app that `new` writes.
  const entries = Object.keys(manifest.exports).filter((entry) => !/cucumber|json$/.test(entry));
  const imports = entries.map((entry) => `import 'ss-angular${entry.slice(1)}';`);
  const files = { 'plain/entries.ts': imports.join('\n') };

  const check = (name, project) => it(name, async () => expect(await compile(project)).toBe(''), SLOW);

  for (const [name, options] of Object.entries({
    CommonJS: {},
    'ES modules': { type: 'module', verbatimModuleSyntax: true },
    'a bundler': { module: 'preserve', exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true },
  })) {
    check(`check what an app declares, under ${name}`, { ...options, include: ['declared'] });
    check(`let an app declare nothing, under ${name}`, { ...options, include: ['plain'], files });
    check(`flow from what is given to mount, under ${name}`, { ...options, include: ['mounted'] });
  }

  it(
    'compile the samples of their manual',
    async () => {
      const samples = filesOf('docs/types.md');
      expect(samples).toHaveSize(samplesOf('docs/types.md', 'ts').length);
      const files = Object.fromEntries(samples.map(([name, source]) => [`manual/${name}`, source]));
      expect(await compile({ include: ['manual'], files })).toBe('');
    },
    SLOW,
  );

  check('need no browser on the server', { include: ['plain/server.ts', 'plain/node.ts'], lib: ['es2022'] });
  check('need no Node in a page', { include: ['plain/page.ts'], module: 'preserve', lib: ['es2020', 'dom'] });
});
