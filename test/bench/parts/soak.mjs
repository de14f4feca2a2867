// 100,000 visits: connect, link, get the value and leave.
import { setTimeout as sleep } from 'node:timers/promises';
import { startChild } from '../child.mjs';
import { atMost } from '../figures.mjs';

const VISITS = 100_000;
/** By the first reading the store of blank sessions, which keeps the latest 10,000, is full. */
const VISITS_A_READING = 20_000;
/** Short, so that each reading can wait until the channels of those who left have ended. */
const LINGER_MS = 500;

export async function run() {
  const [server, users] = [startChild('server'), startChild('users')];
  const address = await server('start', 'ours', { rows: 20, config: { linger: LINGER_MS } });
  const readings = [];
  for (let visits = VISITS_A_READING; visits <= VISITS; visits += VISITS_A_READING) {
    await server('edit');
    const cpuBefore = await server('cpu');
    await users('visit', address, VISITS_A_READING, await server('json'));
    const cpu = ((await server('cpu')) - cpuBefore) / VISITS_A_READING;
    await sleep(LINGER_MS * 2);
    readings.push({ visits, cpu, ...(await server('memory')) });
  }
  const growth = (readings.at(-1).live - readings[0].live) / (VISITS - VISITS_A_READING);
  return {
    // The least that a visit could leave behind is one pointer.
    targets: [atMost('100,000 visits: growth of live memory for each', growth, 8, ' B')],
    tables: {
      soak: readings.map(({ visits, live, rss, cpu }) => ({
        Visits: visits,
        'Live memory, MB': live / 1e6,
        'Resident, MB': rss / 1e6,
        'CPU for a visit, µs': cpu,
      })),
    },
  };
}
