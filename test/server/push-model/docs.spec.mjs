import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { launchChromium } from '../../support/chromium.mjs';
import { writeFiles } from '../../support/folder.mjs';
import { filesOf, readPage } from '../../support/manual.mjs';
import { project } from '../../support/project.mjs';
import { PlainClient } from './site.mjs';

const samples = Object.fromEntries(filesOf('docs/push-model.md'));

describe('The samples in docs/push-model.md', () => {
  let app, server, port;

  async function run(name) {
    writeFiles(app, { [name]: samples[name].replace('3000', port) });
    return (await promisify(execFile)(process.execPath, [name], { cwd: app })).stdout;
  }

  beforeEach(async () => {
    app = project({ 'server.mjs': samples['server.mjs'].replace('3000', '0') });
    ({ server } = await import(pathToFileURL(join(app, 'server.mjs'))));
    if (!server.listening) await once(server, 'listening');
    port = server.address().port;
  });
  afterEach(() => once(server.close(), 'close'));

  it('chat from Node', async () => {
    expect(await run('client.mjs')).toBe('Server: Welcome\nAnn: Hello\n');
  });

  it('track keys and set options', async () => {
    expect(await run('keys.mjs')).toBe('ann,bob\n');
    expect(await run('options.mjs')).toBe('');
  });

  it('show the wire as it is', async () => {
    const [sent, ...received] = readPage('docs/push-model.md')
      .match(/(?<=^[→←] ).*/gm)
      .map((line) => JSON.parse(line));
    const client = new PlainClient(`ws://127.0.0.1:${port}/chat`);
    await once(client.socket, 'open');
    client.send(sent);
    await client.settle();
    expect(client.received).toEqual(received);
  });

  it('chat between two AngularJS pages', async () => {
    const { outputFiles } = await build({
      stdin: { contents: samples['app.js'], resolveDir: app },
      bundle: true,
      write: false,
    });
    const files = {
      '/': `${samples['chat.html']}<script src="/angular.js"></script><script src="/app.js"></script>`,
      '/angular.js': readFileSync(createRequire(import.meta.url).resolve('angular/angular.min.js')),
      '/app.js': outputFiles[0].text,
    };
    server.on('request', ({ url }, response) =>
      response.setHeader('Content-Type', url === '/' ? 'text/html' : 'text/javascript').end(files[url]),
    );

    const browser = await launchChromium();
    try {
      const [writer, reader] = [await browser.newPage(), await browser.newPage()];
      for (const page of [writer, reader]) {
        await page.goto(`http://127.0.0.1:${port}/`);
        await page.getByText('Server: Welcome').waitFor();
      }
      await writer.fill('input', 'Hi');
      await writer.press('input', 'Enter');
      await reader.getByText('Bob: Hi').waitFor();
      expect(await reader.locator('p').allTextContents()).toEqual(['Server: Welcome', 'Bob: Hi']);
    } finally {
      await browser.close();
    }
  });
});
