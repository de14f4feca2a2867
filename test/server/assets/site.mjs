import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { format } from 'node:util';
import { createAssets } from '#server/host/assets/index';
import { launchChromium } from '../../support/chromium.mjs';
import { folder, writeFiles } from '../../support/folder.mjs';

export const VIEW = '<!doctype html><html><head><SocketStream></head><body><p>Hello</p></body></html>';

/** In place of the host's client: it has no socket, and the specs emit the server's events on it. */
const CLIENT = `var heard = {};
exports.start = function () { window.connected = true; };
exports.server = {
  on: function (name, listener) { heard[name] = listener; },
  emit: function (name) { heard[name](); },
};`;

/** For a `describe`: serves apps' client files without a host, and cleans up after each spec. */
export function useSites() {
  const cleanups = [];
  let browser;
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });
  afterAll(async () => (await browser)?.close());

  /** The client `main` is at `/`. `configure` gets `ss.client` before the start. */
  return async function serve(files, { paths, packed, configure, start = true, ...options } = {}) {
    const root = options.root ?? folder({ 'client/views/app.html': VIEW });
    writeFiles(root, files);
    const logged = { debug: [], info: [], warn: [], error: [] };
    const log = () => {};
    for (const level in logged) log[level] = (...parts) => logged[level].push(format(...parts));
    const events = [];
    const app = { root, env: options.env ?? (packed ? 'production' : 'development'), log };
    const assets = createAssets(app, (event) => events.push(event));
    app.client = { send: assets.send };
    assets.send('mod', 'socketstream', CLIENT, { minified: true });
    assets.send('code', 'start', 'require("socketstream").start();');
    assets.client.define('main', { view: 'app.html', css: [], code: 'app', tmpl: '*', ...paths });
    if (packed) assets.client.packAssets(packed === true ? undefined : packed);
    configure?.(assets.client);

    const server = createServer((req, res) =>
      assets.middleware(req, res, () => {
        if (/^\/\w*$/.test(req.url)) assets.serveClient(req.url.slice(1) || 'main', req, res);
        else res.writeHead(418).end('next');
      }),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    cleanups.push(async () => {
      server.close().closeAllConnections();
      await assets.stop();
    });
    if (start) await assets.start();
    const { port } = server.address();

    /** Sends the path as it is, which `fetch` would not. */
    async function get(path, headers) {
      const [res] = await once(request({ host: '127.0.0.1', port, path, headers }).end(), 'response');
      const body = Buffer.concat(await res.toArray());
      return { status: res.statusCode, headers: res.headers, body, text: String(body) };
    }

    async function open(path = '/') {
      const page = await (await (browser ??= launchChromium())).newPage();
      cleanups.push(() => page.close());
      page.errors = [];
      page.on('pageerror', (error) => page.errors.push(error.message));
      await page.goto(`http://127.0.0.1:${port}${path}`);
      return page;
    }

    return { root, assets, server, logged, events, get, open, write: (more) => writeFiles(root, more) };
  };
}

/** The URLs of a page's scripts and stylesheets. */
export function urlsIn(html) {
  return [...html.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, url]) => url);
}

export const MODES = [
  ['in development', false],
  ['packed', true],
];
