import { gzipSync } from 'node:zlib';
import { furnish } from '#server/host/old-apps/furnish';
import { startApp } from '../../support/app.mjs';
import { request } from '../../support/request.mjs';

describe("a page's client, with ssAngular and all that old apps are given", () => {
  it('is under 12 KB gzipped', async () => {
    const app = await startApp({
      env: 'production',
      files: {
        'client/views/app.html': '<SocketStream>',
        'client/code/app/entry.js': "require('ssAngular')",
      },
      setup(ss) {
        furnish(ss).client.define('main', { view: 'app.html', code: 'app' });
        ss.http.route('/').serveClient('main');
        ss.client.packAssets();
      },
    });
    const [, path] = /src="([^"]+)"/.exec((await request(app, '/')).text);
    const { text } = await request(app, path);
    for (const part of ['authServiceModule', 'onAny', 'WebSocket']) expect(text).toContain(part);
    expect(gzipSync(text).length).toBeLessThan(12_000);
  });
});
