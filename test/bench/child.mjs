// Servers and clients each get a process, so that CPU time and memory are theirs alone.
import { fork } from 'node:child_process';
import { once } from 'node:events';

const APP = new URL('app', import.meta.url);
const PATIENCE_MS = 240_000;
const running = new Set();

/** Milliseconds on a clock that all processes share. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;

/** Starts a file of processes/, and returns the way to call what it `offer`s. `runtime` runs it in Node's place. */
export function startChild(name, runtime) {
  const child = fork(new URL(`processes/${name}.mjs`, import.meta.url), {
    cwd: APP,
    env: { ...process.env, NODE_ENV: 'production', SS_ENV: 'production' },
    execArgv: [...process.execArgv, '--expose-gc'],
    serialization: 'advanced',
    ...(runtime && { execPath: runtime, execArgv: ['--expose-gc'], serialization: 'json' }),
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const calls = new Map();
  let lastId = 0;
  running.add(child);
  child.on('message', ({ id, ...answer }) => calls.get(id)?.(answer));
  child.on('exit', (code, signal) => {
    running.delete(child);
    for (const settle of calls.values()) settle({ error: `The process ended with ${signal ?? code}` });
  });

  return (method, ...args) =>
    new Promise((resolve, reject) => {
      const id = ++lastId;
      const settle = ({ value, error }) => {
        clearTimeout(timer);
        calls.delete(id);
        if (error) reject(new Error(`${name}.${method}: ${error}`));
        else resolve(value);
      };
      const timer = setTimeout(settle, PATIENCE_MS, { error: `No answer in ${PATIENCE_MS} ms` });
      calls.set(id, settle);
      child.send({ id, method, args }, (error) => error && settle({ error }));
    });
}

export async function stopChildren() {
  await Promise.all([...running].map((child) => child.kill() && once(child, 'exit')));
}

/** In a child: answers the parent's calls, for as long as there is a parent. */
export function offer(methods) {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ id, method, args }) => {
    try {
      process.send({ id, value: await methods[method](...args) });
    } catch (error) {
      process.send({ id, error: error.stack });
    }
  });
}
