// Fills one server with real clients, edits their table, and restarts the server under them.
import { setTimeout as sleep } from 'node:timers/promises';
import { now, startChild } from './child.mjs';
import { exactly, figure, median, quantile } from './figures.mjs';
import { fileLimit, SPARE_FILES } from './open-files.mjs';

const ROWS = 100;
const EDITS = 10;
const CLIENTS_A_PROCESS = 10_000;

/** One edit a second, or as often as the clients keep up with. */
async function watchEdits(server, crowds, edits) {
  const delays = [];
  for (let i = 0; i < edits; i++) {
    const edit = await server('edit');
    for (const crowd of crowds) for (const at of await crowd('arrivals', edit)) delays.push(at - edit.at);
    await sleep(Math.max(0, edit.at + 1000 - now()));
  }
  return delays;
}

/** Runs `wanted` clients, or as many as a process may have files for. `tls` is a `{ cert, key }`. */
export async function fullHouse(name, wanted, tls) {
  const clients = Math.min(wanted, fileLimit() - SPARE_FILES);
  const [first, second, caller] = ['server', 'server', 'audience'].map((file) => startChild(file));
  const address = await first('start', 'ours', { rows: ROWS, tls });
  const url = `${tls ? 'https' : 'http'}://${address}`;
  // The caller has a process to itself, so that it does not wait for the others to read.
  const crowds = [caller];
  const joining = [];
  const empty = await first('memory');
  const idle = await first('cpu');
  joining.push(caller('join', url, 1, tls?.cert));
  for (let left = clients - 1; left > 0; left -= CLIENTS_A_PROCESS) {
    crowds.push(startChild('audience'));
    joining.push(crowds.at(-1)('join', url, Math.min(left, CLIENTS_A_PROCESS), tls?.cert));
  }
  await Promise.all(joining);
  const joinCpu = (await first('cpu')) - idle;
  const full = await first('memory');

  const cpuBefore = await first('cpu');
  const delays = await watchEdits(first, crowds, EDITS);
  const editCpu = (await first('cpu')) - cpuBefore;
  await caller('startCalling');
  await watchEdits(first, crowds, EDITS / 2);
  const calls = await caller('stopCalling');

  const json = await first('json');
  const stoppedAt = now();
  await first('stop');
  await second('start', 'ours', { json, tls, countsBytes: true, port: Number(address.split(':')[1]) });
  const started = await second('cpu');
  const backAt = Math.max(...(await Promise.all(crowds.map((crowd) => crowd('returned')))));
  const [returnCpu, returnBytes] = [(await second('cpu')) - started, await second('written')];
  await watchEdits(second, crowds, 1);
  const last = await second('json');
  const counts = await Promise.all(crowds.map((crowd) => crowd('inStep', last)));
  const inStep = counts.reduce((sum, count) => sum + count);
  if (inStep < clients) throw new Error(`${clients - inStep} clients ended with the wrong value`);

  const what = `${figure(wanted)} clients${tls ? ' over TLS' : ''}: in step after a restart`;
  const note = clients < wanted ? `all that ran: a process may open only ${figure(fileLimit())} files` : '';
  const figures = {
    Clients: clients,
    'CPU to connect and link a client, µs': joinCpu / clients,
    'Live memory for a client, B': (full.live - empty.live) / clients,
    'Resident memory for a client, B': (full.rss - empty.rss) / clients,
    'CPU to bring an edit to a client, µs': editCpu / EDITS / clients,
    'Delay of an edit, median, ms': median(delays),
    'Delay of an edit, p99, ms': quantile(delays, 0.99),
    'A call during the edits, p99, ms': quantile(calls, 0.99),
    'Restart: until the last client is live, s': (backAt - stoppedAt) / 1000,
    'Restart: CPU for a client, µs': returnCpu / clients,
    'Restart: bytes for a client': returnBytes / clients,
  };
  return {
    targets: [exactly(what, inStep, wanted, '', note)],
    tables: { [name]: Object.entries(figures).map(([What, Measured]) => ({ What, Measured })) },
  };
}
