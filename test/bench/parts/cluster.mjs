// The polls of channels that are watched on three processes, and how soon another takes over from the one that polls.
import { setTimeout as sleep } from 'node:timers/promises';
import { startRedis } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { now, startChild, stopChildren } from '../child.mjs';
import { atMost } from '../figures.mjs';
import { product } from '../product.mjs';

const SECONDS = 4;
const REFRESHES = 100;
const WHERES = 1000;

/** One that is left open would try to reconnect for ever, and so keep the benchmark from ending. */
const clients = [];

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

async function startProcesses(redis, count, cluster) {
  const start = async (call) => {
    const { url, pid } = await call('start', redis.url, cluster);
    const client = product('ss-angular/client').connect(url);
    clients.push(client);
    return { call, pid, client };
  };
  return Promise.all(Array.from({ length: count }, () => start(startChild('cluster'))));
}

async function stopProcesses() {
  for (const client of clients.splice(0)) client.close();
  await stopChildren();
}

async function refreshInTurn(processes) {
  for (let i = 0; i < REFRESHES; i++)
    await sleep(5, await processes[i % processes.length].call('refresh', 'refreshed'));
}

const WORKLOADS = {
  'One channel, polled every 100 ms': { model: 'timed', wheres: 1, work: () => sleep(SECONDS * 1000) },
  'One channel, refreshed 100 times': { model: 'refreshed', wheres: 1, work: refreshInTurn },
  '1,000 wheres of `pollMany`, every 500 ms': {
    model: 'batched',
    wheres: WHERES,
    work: () => sleep(SECONDS * 1000),
  },
};

/** Counts the polls while the links are made, and those after. */
async function countPolls(processes, { model, wheres, work }) {
  const polls = async () => sum(await Promise.all(processes.map(({ call }) => call('polls'))));
  const before = await polls();
  const links = processes.flatMap(({ client }) =>
    Array.from({ length: wheres }, (_, id) => client.linkModel(model, id)),
  );
  await Promise.all(links.map((link) => link.ready));
  const linked = await polls();
  await work(processes);
  const counts = { linking: linked - before, later: (await polls()) - linked };
  // Few polls prove nothing unless every client is served.
  const end = now();
  await processes[0].call('refresh', model);
  await until(() => links.every(({ value }) => value.at > end));
  for (const link of links) link.unlink();
  // Until the unlinks have arrived, polls would be put down to the next workload.
  await sleep(200);
  return counts;
}

async function measure(redis, count, cluster) {
  const processes = await startProcesses(redis, count, cluster);
  const counts = [];
  for (const workload of Object.values(WORKLOADS)) counts.push(await countPolls(processes, workload));
  await stopProcesses();
  return counts;
}

/** Milliseconds from the signal until the clients of both other processes have a new poll's result. */
async function takeover(redis, signal) {
  const processes = await startProcesses(redis, 3, true);
  const links = [];
  for (const { client } of processes) await links[links.push(client.linkModel('timed')) - 1].ready;
  const polls = await Promise.all(processes.map(({ call }) => call('polls')));
  if (sum(polls.slice(1)) > 0) throw new Error('The first process to link is not the only one that polls');
  const start = now();
  process.kill(processes[0].pid, signal);
  await until(() => links.slice(1).every(({ value }) => value.at > start + 100));
  const ms = now() - start;
  if (signal === 'SIGSTOP') process.kill(processes[0].pid, 'SIGKILL');
  await stopProcesses();
  return ms;
}

export async function run() {
  const redis = await startRedis();
  try {
    const [one, apart, shared] = [
      await measure(redis, 1, false),
      await measure(redis, 3, false),
      await measure(redis, 3, true),
    ];
    const names = Object.keys(WORKLOADS);
    const ratios = names.map((_, i) => shared[i].later / one[i].later);
    return {
      targets: [
        atMost("Polls of a shared channel on 3 processes, beside one process's", Math.max(...ratios), 1.2),
        atMost('Takeover from a process that is killed', await takeover(redis, 'SIGKILL'), 3000, ' ms'),
        atMost('Takeover from a process that hangs', await takeover(redis, 'SIGSTOP'), 3000, ' ms'),
      ],
      tables: {
        cluster: names.map((name, i) => ({
          Polls: name,
          'One process': one[i].later,
          'Three processes': apart[i].later,
          'Three, with `cluster`': shared[i].later,
          'Before that, for linking': shared[i].linking,
        })),
      },
    };
  } finally {
    await stopProcesses();
    await redis.stop();
  }
}
