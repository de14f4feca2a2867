// Builds the browser's code into dist/bundles. tsc compiles the rest.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

const common = {
  bundle: true,
  target: 'es2020',
  outdir: 'dist/bundles',
  logLevel: 'warning',
  metafile: true,
};
const external = ['socketstream', 'socketstream-transport'];

const [modules] = await Promise.all([
  build({ ...common, entryPoints: ['client/bundles/*.ts'], format: 'cjs', minify: true, external }),
  build({
    ...common,
    entryPoints: ['client/scripts/served.ts', 'client/scripts/client.ts'],
    format: 'iife',
    minify: true,
  }),
  build({ ...common, entryPoints: { 'ss-angular-mock': 'client/testing/angular.ts' }, format: 'iife' }),
]);

// The server reads them by `require`, so that a bundler can put them in one file with it.
const sent = [...Object.keys(modules.metafile.outputs), 'dist/bundles/served.js'];
const texts = sent.map((file) => [basename(file, '.js'), readFileSync(file, 'utf8')]);
writeFileSync('dist/bundles/texts.json', JSON.stringify(Object.fromEntries(texts)));
