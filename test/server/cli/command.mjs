import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { folder } from '../../support/folder.mjs';
import { until } from '../../support/until.mjs';

const bin = fileURLToPath(import.meta.resolve('#server/cli/index'));
const running = new Set();

/** Runs the command. `out` and `err` grow as it writes, and `ended` gives them with its exit code. */
export function command(args, { cwd = folder(), env } = {}) {
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, PORT: 0, ...env } });
  const run = { child, out: '', err: '' };
  child.stdout.on('data', (data) => (run.out += data));
  child.stderr.on('data', (data) => (run.err += data));
  run.ended = new Promise((resolve) =>
    child.on('close', (code) => resolve({ code, out: run.out, err: run.err })),
  );
  run.url = async () => {
    await until(() => child.exitCode !== null || /http:\S+\n/.test(run.out));
    if (child.exitCode !== null) throw new Error(`The app ended: ${run.err}`);
    return /http:\S+/.exec(run.out)[0];
  };
  running.add(run);
  return run;
}

export async function endCommands() {
  for (const { child } of running) child.kill('SIGKILL');
  await Promise.all([...running].map(({ ended }) => ended));
  running.clear();
}

/** What follows an app's imports of `ss` and `http`. */
export const SERVE = `
  const server = http.createServer(ss.http.middleware);
  server.listen(Number(process.env.PORT), '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));
  ss.start(server);`;

export const APP = `
  const http = require('node:http');
  const ss = require('ss-angular/socketstream');
  ss.responders.add(require('ss-angular'));
  ${SERVE}`;
