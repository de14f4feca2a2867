// All the script that the host sends a page whose own code is empty.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { startChild } from '../child.mjs';
import { atMost } from '../figures.mjs';

export async function run() {
  const origin = `http://${await startChild('server')('start', 'ours', { rows: 1 })}`;
  const get = async (path) => (await fetch(new URL(path, origin))).text();
  const tags = (await get('/')).matchAll(/<script(?: [^>]*?src="([^"]+)")?[^>]*>(.*?)<\/script>/gs);
  const script = (await Promise.all([...tags].map(([, src, inline]) => (src ? get(src) : inline)))).join(
    '\n',
  );
  assert.match(script, /ssAngular/);
  return { targets: [atMost('The client with `ssAngular`, gzipped', gzipSync(script).length, 16_000, ' B')] };
}
