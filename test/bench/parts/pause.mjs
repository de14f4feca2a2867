// How long a 12 MB result keeps the server from answering anyone else.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { startChild, stopChildren } from '../child.mjs';
import { atMost, median, times } from '../figures.mjs';
import { product } from '../product.mjs';

const ROWS = 79_000;
/** Each has a new process, in which nothing has been compiled yet. */
const ROUNDS = 3;
const PATIENCE_MS = 60_000;

const { connect } = product('ss-angular/client');

async function until(holds) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await holds())) {
    assert.ok(performance.now() < deadline, `Gave up on ${holds}`);
    await sleep(2);
  }
}

async function round() {
  const server = startChild('big');
  const url = await server('start', ROWS);
  const [ss, other] = [1, 2].map(() => connect(url, { backoff: () => 100 }));
  const results = {};
  let where = { from: 0 };
  let link;

  async function measure(name, work) {
    const stringify = await server('begin');
    await until(() => server('isNoting'));
    const start = performance.now();
    await work();
    results[name] = { stringify, total: performance.now() - start, pause: await server('end') };
    assert.ok(JSON.stringify(link.value) === (await server('json', where)), `${name}: the wrong value`);
  }

  async function change(name, kind) {
    await server('change', kind);
    const { value } = link;
    await measure(name, () => server('refresh').then(() => until(() => link.value !== value)));
  }

  try {
    await measure('The first result', () => (link = ss.linkModel('orders', where)).ready);
    await change('One field is edited', 'edit one field');
    await measure('A second client links', () => other.linkModel('orders', where).ready);
    other.close();
    await change('The rows are sorted again', 'sort again');
    await change('All rows are new', 'all new rows');
    await measure('The link moves to a where with most of its rows', () => {
      link.setWhere((where = { from: 1000 }));
      return until(() => link.status === 'live');
    });
    await measure('The client comes back after a restart', async () => {
      await Promise.all([server('restart'), until(() => link.status !== 'live')]);
      await until(() => link.status === 'live');
    });
  } finally {
    for (const client of [ss, other]) client.close();
    await stopChildren();
  }
  return results;
}

export async function run() {
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await round());
  const rows = Object.keys(rounds[0]).map((name) => {
    const middle = (pick) => median(rounds.map((results) => pick(results[name])));
    return {
      name,
      pause: middle(({ pause }) => pause),
      ratio: middle(({ pause, stringify }) => pause / stringify),
      total: middle(({ total }) => total),
    };
  });
  const [first, ...later] = rows;
  const [worst] = later.toSorted((a, b) => b.ratio - a.ratio);
  return {
    targets: [
      atMost('12 MB, the first result: longest pause over `JSON.stringify`', first.ratio, 2),
      atMost('12 MB, later work: the same, at worst', worst.ratio, 2, '×', worst.name.toLowerCase()),
    ],
    tables: {
      pause: rows.map(({ name, pause, ratio, total }) => ({
        What: name,
        'Longest pause, ms': pause,
        'Over `JSON.stringify`': times(ratio),
        'Until the client has it, ms': total,
      })),
    },
  };
}
