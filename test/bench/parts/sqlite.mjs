// From a write to SQLite until a client has it: with plain polling, and with a watch.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { now, startChild } from '../child.mjs';
import { median, over, quantile } from '../figures.mjs';
import { product } from '../product.mjs';
import { random } from '../workloads.mjs';

/** More than a notice can be narrowed to, so that the watch gets no favour. */
const CHANNELS = 100;
const WRITES = 25;
/** Writes come a second or two apart. Closer ones would be held to plain polling's pace. */
const pause = (next) => sleep(1000 + next() * 1000);

const CASES = [
  { title: 'Plain polling', watched: false },
  { title: 'Watched, written by another program', watched: true },
  { title: 'Watched, written by the app', watched: true, own: true },
];

async function measure({ watched, own }, file) {
  const [server, other] = [startChild('sqlite'), startChild('sqlite')];
  await server('open', file, { watched });
  await other('open', file);
  const ss = product('ss-angular/client').connect(`http://${await server('serve')}`);
  const links = Array.from({ length: CHANNELS }, (_, id) => ss.linkModel('total', { id }));
  await Promise.all(links.map((link) => link.ready));
  const next = random(1);
  const delays = [];
  for (let total = 1; total <= WRITES; total++) {
    await pause(next);
    const id = Math.floor(next() * CHANNELS);
    const arrived = new Promise((resolve) =>
      links[id].subscribe((value) => value === total && resolve(now())),
    );
    const at = await (own ? server : other)('write', id, total);
    delays.push((await arrived) - at);
  }
  ss.close();
  return delays;
}

export async function run() {
  const folder = mkdtempSync(join(tmpdir(), 'ss-angular-bench-'));
  const measuring = Promise.all(CASES.map((each, i) => measure(each, join(folder, `${i}.db`))));
  const delays = await measuring.finally(() => rmSync(folder, { recursive: true }));
  const [plain, other, own] = delays.map(median);
  return {
    targets: [
      over('SQLite, write to client: plain polling over another program’s', plain / other, 10),
      over('SQLite, write to client: plain polling over the app’s own', plain / own, 10),
    ],
    tables: {
      sqlite: CASES.map(({ title }, i) => ({
        'The database is': title,
        'Median, ms': median(delays[i]),
        '90th percentile, ms': quantile(delays[i], 0.9),
      })),
    },
  };
}
