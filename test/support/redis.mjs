import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createClient } from 'redis';
import { folder } from './folder.mjs';
import { freePort } from './port.mjs';
import { until } from './until.mjs';

const installed = !spawnSync('redis-server', ['--version']).error;
const servers = new Set();
const started = new Set();
process.on('exit', () => servers.forEach((server) => server.kill('SIGKILL')));

/** Skips the spec, by name, where there is no Redis. In CI that is a failure. */
export function needRedis() {
  if (installed) return;
  if (process.env.CI) throw new Error('redis-server is not installed, and CI may skip nothing');
  pending('redis-server is not installed');
}

/**
 * A real redis-server on a loopback port. With `keep`, its data outlasts a restart. `config` is the text of its
 * redis.conf, and `flags` are more arguments.
 */
export async function startRedis({ pass, keep = false, config = '', flags = [] } = {}) {
  const port = await freePort();
  const dir = folder({ 'redis.conf': config });
  const args = [
    join(dir, 'redis.conf'),
    ...flags,
    '--port',
    port,
    '--bind',
    '127.0.0.1',
    '--dir',
    dir,
    '--save',
    '',
  ];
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
      await until(() => /Ready to accept connections|\+monitor/.test(output));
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
  started.add(redis);
  return redis;
}

/** Stops every server that `startRedis` has started. */
export async function stopRedises() {
  await Promise.all([...started].map((redis) => (started.delete(redis), redis.stop())));
}

/** A replica of `primary` that has caught up with it. */
export async function startReplica(primary) {
  await primary.command('CONFIG', 'SET', 'repl-diskless-sync-delay', '0');
  const replica = await startRedis({
    config: `replicaof 127.0.0.1 ${primary.port}\nrepl-diskless-sync-delay 0`,
  });
  await until(async () => (await primary.command('INFO', 'replication')).includes('state=online'));
  return replica;
}

/**
 * One address in front of Redis, as a DNS name or a load balancer is: a change of `target` moves only new
 * connections. `silence` makes the open ones pass nothing, for ever and without closing.
 */
export async function startFront(redis) {
  const sockets = new Set();
  const server = createServer((near) => {
    const far = connect(front.target.port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay().on('error', () => to.destroy()));
      from.pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const front = {
    target: redis,
    url: `redis://127.0.0.1:${server.address().port}`,
    silence: () => sockets.forEach((socket) => socket.unpipe()),
    stop: () => (server.close(), sockets.forEach((socket) => socket.destroy())),
  };
  started.add(front);
  return front;
}
