import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { chromiumFlags, findChromium } from './support/chromium.mjs';
import { folder } from './support/folder.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Files that specs load into frames of their own, each with one version of AngularJS. */
const served = [
  'dist/bundles/*.js',
  'node_modules/angular{,-route,-mocks}/angular{,-route,-mocks}.js',
  'test/client/angular/frame.html',
  'test/client/angular/versions/node_modules/angular-*/{,lib/,release/}angular*.js',
  'test/client/angular/versions/node_modules/@uirouter/angularjs/release/angular-ui-router.js',
];

/** Not karma-esbuild, which finds neither `.mjs` files nor a checkout inside the temp folder. */
async function bundleSpecs() {
  const specs = ['test/client', 'test/example/client']
    .flatMap((dir) => readdirSync(join(root, dir), { recursive: true }).map((file) => join(dir, file)))
    .filter((file) => file.endsWith('.spec.mjs') && file.includes(process.env.SPECS ?? ''))
    .map((file) => `import ${JSON.stringify(join(root, file))};`);
  const outfile = join(folder(), 'specs.js');
  await build({ stdin: { contents: specs.join('\n'), resolveDir: root }, bundle: true, outfile });
  return outfile;
}

/** `SPECS=guard npm run test:client` runs only the files with that word in their path. */
export default async function configure(config) {
  process.env.CHROME_BIN = await findChromium();
  config.set({
    basePath: root,
    plugins: ['karma-jasmine', 'karma-chrome-launcher'],
    frameworks: ['jasmine'],
    files: [await bundleSpecs(), ...served.map((pattern) => ({ pattern, included: false }))],
    client: {
      jasmine: { failSpecWithNoExpectations: true, forbidDuplicateNames: true, timeoutInterval: 20_000 },
    },
    browsers: ['Chromium'],
    customLaunchers: { Chromium: { base: 'ChromeHeadless', flags: chromiumFlags } },
    listenAddress: '127.0.0.1',
    hostname: '127.0.0.1',
    browserNoActivityTimeout: 120_000,
    browserDisconnectTimeout: 30_000,
    pingTimeout: 60_000,
    reporters: ['dots'],
    logLevel: config.LOG_WARN,
    autoWatch: false,
    singleRun: true,
  });
}
