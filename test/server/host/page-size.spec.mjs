import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { furnish } from '#server/host/old-apps/furnish';
import { startApp } from '../../support/app.mjs';
import { request } from '../../support/request.mjs';

const MAX_BYTES = 16_000;

describe('ss-angular/client.js, which a mount serves', () => {
  it('is within 16 KB gzipped', () => {
    const text = readFileSync(createRequire(import.meta.url).resolve('ss-angular/client.js'), 'utf8');
    for (const part of ['ssAngular', 'setWhere', 'optimistic']) expect(text).toContain(part);
    expect(gzipSync(text).length).toBeLessThanOrEqual(MAX_BYTES);
  });
});

describe("a page's client, with ssAngular and all that old apps are given", () => {
  it('is within 16 KB gzipped', async () => {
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
    expect(gzipSync(text).length).toBeLessThanOrEqual(MAX_BYTES);
  });
});
