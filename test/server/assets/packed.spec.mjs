import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { folder } from '../../support/folder.mjs';
import { urlsIn, useSites, VIEW } from './site.mjs';

const FILES = {
  'client/views/app.html': VIEW,
  'client/code/app/entry.js': '// A comment\nwindow.version   =   "one";',
  'client/css/app.css': 'p {\n  top: 1px;\n}',
};
const paths = { css: 'app.css' };
const packDir = (root) => join(root, 'client/static/assets/main');
const urlsOf = async (site) => urlsIn((await site.get('/')).text);

/** Runs `script` in another process, with `assets` defined as in these specs and ready to start. */
async function inProcess(root, script, env) {
  const entry = createRequire(import.meta.url).resolve('#server/host/assets/index');
  const setup = `const assets = require(${JSON.stringify(entry)}).createAssets(
      { root: process.cwd(), env: 'development', log: { ...console, info() {}, warn() {} } }, () => {});
    assets.client.define('main', { view: 'app.html', code: 'app', css: 'app.css' });`;
  const child = spawn(process.execPath, ['-e', setup + script], {
    cwd: root,
    env: { ...process.env, ...env },
  });
  const [out, error, [code, signal]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'close'),
  ]);
  return { output: [...out, ...error].join(''), code, signal };
}

describe('a packed client', () => {
  const serve = useSites();

  it('is one minified stylesheet and script, cached for good, with no development code', async () => {
    const site = await serve(FILES, { packed: true, paths });
    const urls = await urlsOf(site);
    expect(urls).toEqual(
      ['css', 'js'].map((type) => jasmine.stringMatching(`^/assets/main/\\w{16}.${type}$`)),
    );
    const [css, js] = await Promise.all(urls.map((url) => site.get(url)));
    expect(css.text).toBe('p{top:1px}\n');
    expect(js.text).toContain('window.version="one"');
    expect(js.text).not.toMatch(/A comment|__ss:|ss-problem|sourceMappingURL/);
    expect(js.headers['cache-control']).toBe('public, max-age=31536000, immutable');
    expect(site.assets.liveReload).toBeFalse();
  });

  it('is sent in the best encoding that the browser takes, and is on disk in each', async () => {
    const site = await serve(FILES, { packed: true });
    const [url] = await urlsOf(site);
    const { body } = await site.get(url);
    const get = async (accepted) => (await site.get(url, { 'accept-encoding': accepted })).body;
    expect(brotliDecompressSync(await get('gzip, br'))).toEqual(body);
    expect(gunzipSync(await get('gzip, br;q=0'))).toEqual(body);
    const file = join(packDir(site.root), basename(url));
    expect(readFileSync(file)).toEqual(body);
    expect(readFileSync(`${file}.br`)).toEqual(await get('br'));
    expect(readFileSync(`${file}.gz`)).toEqual(await get('gzip'));
  });

  it('has a page that browsers ask for again', async () => {
    const site = await serve(FILES, { packed: true });
    const { headers } = await site.get('/');
    expect(headers['cache-control']).toBe('no-cache');
    expect((await site.get('/', { 'if-none-match': headers.etag })).status).toBe(304);
  });

  it('renames only the file whose source changed, and removes only its own old files', async () => {
    const first = await serve({ ...FILES, 'client/static/assets/main/mine.js': '' }, { packed: true, paths });
    const [css, js] = await urlsOf(first);
    const { root } = first;
    const second = await serve({ 'client/code/app/entry.js': 'two()' }, { root, packed: true, paths });
    const [nextCss, nextJs] = await urlsOf(second);
    expect(nextCss).toBe(css);
    expect((await second.get(nextJs)).text).toContain('two()');
    expect((await second.get(js)).status).toBe(404);
    expect(existsSync(join(packDir(root), 'mine.js'))).toBeTrue();
  });

  it('still serves the pack before it under keepOldFiles', async () => {
    const first = await serve(FILES, { packed: true });
    const options = { root: first.root, packed: { keepOldFiles: true } };
    const second = await serve({ 'client/code/app/entry.js': 'two()' }, options);
    expect((await second.get((await urlsOf(first))[0])).text).toContain('"one"');
  });

  it('takes its URLs from cdn', async () => {
    const js = ({ name, id, extension, path }) => `/cdn/${name}/${id}.${extension}?${path}`;
    const site = await serve(FILES, { paths, packed: { cdn: { css: '/cdn/a.css?"', js } } });
    expect(await urlsOf(site)).toEqual([
      '/cdn/a.css?&#34;',
      jasmine.stringMatching(/^\/cdn\/(main\/\w{16}\.js)\?\/assets\/\1$/),
    ]);
  });

  it('is served even if it cannot be written', async () => {
    const site = await serve({ ...FILES, 'client/static': 'a file' }, { packed: true });
    expect((await site.get((await urlsOf(site))[0])).text).toContain('"one"');
    expect(site.logged.warn).toEqual([jasmine.stringContaining('not on disk')]);
  });

  it('answers 500 if a file does not compile, and spares the other clients', async () => {
    const configure = ({ define }) => define('other', { view: 'app.html', code: [] });
    const site = await serve({ 'client/code/app/entry.js': '= 1' }, { packed: true, configure });
    expect(site.logged.error).toEqual([jasmine.stringMatching(/"main" could not be packed.*app\/entry.js/)]);
    expect(await site.get('/')).toEqual(
      jasmine.objectContaining({ status: 500, text: 'Internal server error' }),
    );
    expect((await site.get('/other')).status).toBe(200);
  });

  it('is packed again after a kill in the middle of a write', async () => {
    const root = folder(FILES);
    const killed = await inProcess(
      root,
      `let writes = 0;
      require('fs').promises.writeFile = async (file, content) => {
        require('fs').writeFileSync(file, ++writes < 4 ? content : content.subarray(0, 9));
        if (writes === 4) process.kill(process.pid, 'SIGKILL');
      };
      assets.start();`,
      { SS_PACK: '1' },
    );
    expect(killed.code).not.toBe(0);
    const left = readdirSync(packDir(root));
    expect(left.map((name) => name.replace(/^\w+|-.*/, ''))).toEqual([
      '.packing',
      '.css',
      '.css.br',
      '.css.gz',
    ]);
    utimesSync(join(packDir(root), left[0]), 0, 0);

    const site = await serve({}, { root, packed: true, paths });
    expect((await site.get((await urlsOf(site))[1])).text).toContain('"one"');
    expect(readdirSync(packDir(root))).not.toContain(left[0]);
  });

  it('keeps the process up after an uncaught exception, until the stop', async () => {
    const { output, code } = await inProcess(
      folder(FILES),
      `assets.client.packAssets();
      assets.start().then(() => {
        setImmediate(() => { throw new Error('first'); });
        setImmediate(() => assets.stop().then(() => { throw new Error('second'); }));
      });`,
    );
    expect(output).toMatch(/Uncaught exception: Error: first[^]*\nError: second/);
    expect(code).toBe(1);
  });
});
