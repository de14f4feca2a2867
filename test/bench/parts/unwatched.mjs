// What watches cost an app that has none: a plain poll's CPU time, beside the release before there were any.
import { execSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startChild, stopChildren } from '../child.mjs';
import { takeTurns } from '../contender.mjs';
import { atMost, median } from '../figures.mjs';

const RELEASE = '0616afd';
const CHECKOUT = fileURLToPath(new URL('../../..', import.meta.url));
const CHANNELS = 3000;
const USERS = 100;
const WARM_MS = 10_000;
const ROUNDS = 11;

function buildRelease(root) {
  execSync(`git archive ${RELEASE} | tar -x -C "${root}"`, { cwd: CHECKOUT });
  execSync('npm ci --include=dev --no-audit --no-fund --loglevel=error', { cwd: root });
}

async function start(options) {
  const [server, users] = [startChild('server'), startChild('users')];
  const address = await server('start', 'ours', { rows: CHANNELS, model: 'order', ...options });
  await users('join', address, { model: 'order', users: USERS, rowsEach: CHANNELS / USERS });
  return server;
}

async function cpuForPoll(server) {
  await server('queries');
  const before = await server('cpu');
  await sleep(1000);
  return ((await server('cpu')) - before) / (await server('queries')).length;
}

export async function run() {
  const root = mkdtempSync(join(tmpdir(), 'ss-angular-bench-'));
  const cases = { 'Release 1.0.0': { root }, 'No watch': {}, 'A watch that no poll reads': { traced: true } };
  try {
    buildRelease(root);
    const servers = await Promise.all(Object.values(cases).map(start));
    await sleep(WARM_MS);
    const costs = (await takeTurns(servers, ROUNDS, cpuForPoll)).map(median);
    return {
      // Two runs of the same build differ by a few percent.
      targets: [
        atMost('An app with no watch: CPU for a poll, beside release 1.0.0', costs[1] / costs[0], 1.05),
      ],
      tables: {
        unwatched: Object.keys(cases).map((title, i) => ({ App: title, 'CPU for a poll, µs': costs[i] })),
      },
    };
  } finally {
    await stopChildren();
    rmSync(root, { recursive: true });
  }
}
