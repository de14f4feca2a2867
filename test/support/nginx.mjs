import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { certificate } from './certificate.mjs';
import { folder } from './folder.mjs';
import { samplesOf } from './manual.mjs';
import { freePort } from './port.mjs';
import { until } from './until.mjs';

// Debian keeps it off a user's PATH.
const binary = ['nginx', '/usr/sbin/nginx'].find((name) => !spawnSync(name, ['-v']).error);
const running = new Set();
process.on('exit', () => running.forEach((server) => server.kill('SIGKILL')));

/** Skips the spec, by name, where there is no nginx. In CI that is a failure. */
export function needNginx() {
  if (binary) return;
  if (process.env.CI) throw new Error('nginx is not installed, and CI may skip nothing');
  pending('nginx is not installed');
}

/**
 * A real nginx with the config of docs/deploying.md, on a loopback port and before two `upstreams` ports.
 * `edits` maps parts of that config to what stands in their place.
 */
export async function startNginx(upstreams, edits = {}) {
  const [port, { cert, key }] = await Promise.all([freePort(), certificate()]);
  let [site] = samplesOf('docs/deploying.md', 'nginx');
  for (const [part, ours] of Object.entries({
    'listen 443': `listen 127.0.0.1:${port}`,
    ':3001 ': `:${upstreams[0]} `,
    ':3002 ': `:${upstreams[1]} `,
    '/etc/ssl/shop.pem': 'shop.pem',
    '/etc/ssl/shop.key': 'shop.key',
    ...edits,
  })) {
    if (!site.includes(part)) throw new Error(`The config in the docs has no "${part}"`);
    site = site.replace(part, ours);
  }
  const temp = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${temp.join(' ')} ${site} }`;
  const dir = folder({ 'nginx.conf': config, 'shop.pem': cert, 'shop.key': key });
  const server = spawn(binary, ['-p', dir, '-c', join(dir, 'nginx.conf')]);
  running.add(server);
  let log = '';
  server.stderr.on('data', (data) => (log += data));
  // It writes that file once it listens.
  await until(() => server.exitCode !== null || existsSync(join(dir, 'nginx.pid')));
  if (server.exitCode !== null) throw new Error(`nginx did not start: ${log}`);
  return { url: `https://127.0.0.1:${port}`, ca: cert };
}

export async function stopNginx() {
  const servers = [...running];
  running.clear();
  await Promise.all(servers.map((server) => server.kill('SIGKILL') && once(server, 'exit')));
}
