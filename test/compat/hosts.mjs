import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { folder, writeFiles } from '../support/folder.mjs';
import { install } from './installed.mjs';

const pathTo = (file) => fileURLToPath(new URL(file, import.meta.url));

/** What Node is started with, for each host that `require('socketstream')` can yield. */
export const HOSTS = {
  'SocketStream 0.3.12': ['-r', pathTo('no-first-reload.cjs')],
  'our host': ['-r', 'ss-angular/register'],
};

/** Runs a copy of an app under apps/, with `files` added, in a process of its own. */
export async function runApp(name, { host, env, files, aliases }) {
  const root = install(folder(), aliases);
  cpSync(pathTo(`apps/${name}`), root, { recursive: true });
  // SocketStream does not start without these.
  writeFiles(root, { 'client/static/favicon.ico': '', 'client/templates/.keep': '', ...files });
  const child = fork('app.js', {
    cwd: root,
    execArgv: ['-r', pathTo('any-port.cjs'), ...(HOSTS[host] ?? [])],
    env: { ...process.env, NODE_ENV: '', SS_ENV: env },
    silent: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(child, 'close');

  async function hear() {
    const heard = await Promise.race([once(child, 'message'), closed.then(() => undefined)]);
    if (!heard) throw new Error(`The app ended:\n${output}`);
    return heard[0];
  }

  const port = await hear();
  return {
    port,
    output: () => output,
    url: `http://127.0.0.1:${port}`,
    ask: (message = {}) => (child.send(message), hear()),
    stop: () => (child.kill('SIGKILL'), closed),
  };
}
