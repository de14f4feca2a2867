import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

import { folder } from '../support/folder.mjs';
import { checkout, fromCheckout, project } from '../support/project.mjs';
import { request } from '../support/request.mjs';

const APP = `
  import express from 'express';
  import { mount } from 'ss-angular/server';

  const app = express();
  const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
  const live = mount(server, {
    models: { orders: { share: 'user', poll: (where, { userId }) => [userId] } },
    rpc: { sums: { actions: () => ({ add: async (a, b) => a + b }) } },
    authenticate: (request, token) => token && { userId: token },
    inspector: true,
  });
  app.get('/metrics', live.metrics);`;

/** What Express itself needs in an ES module bundle. */
const REQUIRE = "import { createRequire as make } from 'node:module'; const require = make(import.meta.url);";

describe('a server that esbuild has bundled into one file', () => {
  for (const [file, options] of Object.entries({
    'server.cjs': { format: 'cjs' },
    'server.mjs': { format: 'esm', minify: true, banner: { js: REQUIRE } },
  })) {
    it(`runs as ${file} with no node_modules`, async () => {
      const cwd = folder();
      const { warnings } = await build({
        entryPoints: [join(project({ 'app.mjs': APP }), 'app.mjs')],
        nodePaths: [fileURLToPath(new URL('node_modules', import.meta.url))],
        outfile: join(cwd, file),
        bundle: true,
        platform: 'node',
        logLevel: 'silent',
        ...options,
      });
      expect(warnings.map(({ text }) => text)).toEqual([]);

      const child = spawn(process.execPath, [file], { cwd, env: {}, stdio: ['ignore', 'pipe', 'inherit'] });
      let client;
      try {
        const [port] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
        const site = { port: Number(port) };
        const script = readFileSync(join(checkout, 'dist/bundles/served.js'), 'utf8');
        expect((await request(site, '/_ss/client.js')).text).toBe(script);

        client = fromCheckout('ss-angular/client').connect(`http://127.0.0.1:${site.port}`, {
          token: () => 'ann',
        });
        const orders = client.linkModel('orders');
        await orders.ready;
        expect([orders.value, await client.rpc('sums.add', 1, 2)]).toEqual([['ann'], 3]);
        expect((await request(site, '/_ss/inspect')).status).toBe(200);
        expect((await request(site, '/metrics')).text).toContain('model="orders"');
      } finally {
        client?.close();
        child.kill();
      }
    });
  }
});
