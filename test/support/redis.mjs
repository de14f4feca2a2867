import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createClient } from 'redis';
import { folder } from './folder.mjs';
import { until } from './until.mjs';

const installed = !spawnSync('redis-server', ['--version']).error;
const servers = new Set();
process.on('exit', () => servers.forEach((server) => server.kill('SIGKILL')));

/** Skips the spec, by name, where there is no Redis. In CI that is a failure. */
export function needRedis() {
  if (installed) return;
  if (process.env.CI) throw new Error('redis-server is not installed, and CI may skip nothing');
  pending('redis-server is not installed');
}

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** A real redis-server on a loopback port. With `keep`, its data outlasts a restart. */
export async function startRedis({ pass, keep = false } = {}) {
  const port = await freePort();
  const args = ['--port', port, '--bind', '127.0.0.1', '--dir', folder(), '--save', ''];
  if (keep) args.push('--appendonly', 'yes', '--appendfsync', 'always');
  if (pass) args.push('--requirepass', pass);
  let server;
  const redis = {
    port,
    url: `redis://${pass ? `:${pass}@` : ''}127.0.0.1:${port}`,
    async start() {
      let output = '';
      servers.add((server = spawn('redis-server', args.map(String))));
      server.stdout.on('data', (data) => (output += data));
      await until(() => output.includes('Ready to accept connections'));
    },
    signal: (name) => server.kill(name),
    async stop() {
      if (!servers.delete(server)) return;
      server.kill('SIGKILL');
      await once(server, 'exit');
    },
    async command(...words) {
      const client = await createClient({ url: redis.url }).connect();
      return client.sendCommand(words).finally(() => client.destroy());
    },
  };
  await redis.start();
  return redis;
}
