import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './port.mjs';
import { until } from './until.mjs';

const HOST = '127.0.0.1';
const DEBIAN = '/usr/lib/postgresql';
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
const places = [
  ...versions.map((v) => join(DEBIAN, v, 'bin')),
  ...process.env.PATH.split(delimiter),
  '/usr/sbin',
];

/** The path of one of PostgreSQL's programs, or of pgbouncer. */
export const program = (name) => places.map((place) => join(place, name)).find(existsSync);

/** Skips the spec, by name, where a program is missing. In CI that is a failure. */
export function needPostgres(name = 'postgres') {
  if (program(name)) return;
  if (process.env.CI) throw new Error(`${name} is not installed, and CI may skip nothing`);
  pending(`${name} is not installed`);
}

/** Neither server runs as root. */
const idOf = (flag) => Number(spawnSync('id', [flag, 'nobody']).stdout);
const owner = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;

const processes = new Set();
const folders = [];
process.on('exit', () => {
  processes.forEach((child) => child.kill('SIGQUIT'));
  folders.forEach((path) => rmSync(path, { recursive: true, force: true, maxRetries: 10 }));
});

function ownFolder() {
  const path = mkdtempSync(join(tmpdir(), 'ss-angular-postgres-'));
  if (owner) chownSync(path, owner.uid, owner.gid);
  folders.push(path);
  return path;
}

const run = (name, args) => promisify(execFile)(program(name), args.map(String), { ...owner, cwd: tmpdir() });

/** Starts a server, and resolves with the way to stop it once its output matches `ready`. */
async function serve(name, args, ready) {
  const child = spawn(program(name), args, { ...owner, cwd: tmpdir(), stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit').then(() => processes.delete(child));
  let output = '';
  processes.add(child);
  child.stderr.on('data', (data) => (output = (output + data).slice(-10_000)));
  await until(() => ready.test(output) || child.exitCode !== null);
  if (child.exitCode !== null) throw new Error(`${name} did not start:\n${output}`);
  return (signal) => (child.kill(signal), exited);
}

/** Runs one statement on a connection of its own, as another program would, and gives its rows. */
export async function sql(config, text, values) {
  const client = new pg.Client(config).on('error', () => {});
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

async function launch(data, settings) {
  const port = await freePort();
  const all = { listen_addresses: HOST, unix_socket_directories: '', fsync: 'off', ...settings, port };
  const lines = Object.entries(all).map(([name, value]) => `${name} = '${value}'\n`);
  appendFileSync(join(data, 'postgresql.conf'), lines.join(''));
  let kill;
  let databases = 0;
  const server = {
    port,
    /** For `pg`, as the superuser. */
    config: { host: HOST, port, user: 'postgres', database: 'postgres', ssl: false },
    async start() {
      kill = await serve('postgres', ['-D', data], /ready to accept (read.only )?connections/);
    },
    /** A fast shutdown, or with 'SIGQUIT' a crash. */
    stop: (signal = 'SIGINT') => kill(signal),
    /** The config of a new, empty database. */
    async database(options = '') {
      const database = `shop${++databases}`;
      await sql(server.config, `create database ${database} ${options}`);
      return { ...server.config, database };
    },
    /** A standby that follows this server. */
    async replica() {
      const copy = join(ownFolder(), 'data');
      await run('pg_basebackup', ['-h', HOST, '-p', port, '-U', 'postgres', '-D', copy, '-RN', '-c', 'fast']);
      return launch(copy, settings);
    },
    /** pgbouncer before this server, in transaction mode. */
    async pooler() {
      const folder = ownFolder();
      const [ini, users, own] = [join(folder, 'pgbouncer.ini'), join(folder, 'users'), await freePort()];
      writeFileSync(users, '"postgres" ""\n', { mode: 0o644 });
      const lines = [
        ...['[databases]', `* = host=${HOST} port=${port}`, '[pgbouncer]', 'unix_socket_dir ='],
        ...[`listen_addr = ${HOST}`, `listen_port = ${own}`, 'auth_type = trust', `auth_file = ${users}`],
        ...['pool_mode = transaction', 'default_pool_size = 2', 'server_round_robin = 1'],
      ];
      writeFileSync(ini, lines.join('\n'), { mode: 0o644 });
      const stop = await serve('pgbouncer', [ini], /process up/);
      return { port: own, stop: () => stop('SIGKILL') };
    },
  };
  await server.start();
  return server;
}

async function createBlank() {
  const data = join(ownFolder(), 'data');
  await run('initdb', ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync']);
  const rules = ['all postgres', 'replication postgres', 'all all'].map(
    (who) => `host ${who} ${HOST}/32 ${who.endsWith('postgres') ? 'trust' : 'scram-sha-256'}\n`,
  );
  writeFileSync(join(data, 'pg_hba.conf'), rules.join(''));
  return data;
}

/** Each server starts from a copy of it, which is many times quicker than `initdb`. */
let blank;

/**
 * A real PostgreSQL on a loopback port, with `wal_level = logical` unless `settings` say otherwise. The role
 * `postgres` needs no password, and every other does.
 */
export async function startPostgres(settings = {}) {
  const data = join(ownFolder(), 'data');
  await run('cp', ['-Rp', await (blank ??= createBlank()), data]);
  return launch(data, { wal_level: 'logical', ...settings });
}
