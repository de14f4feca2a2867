// The server's CPU time to bring one small edit to one of 5,000 viewers.
import { Contender, takeTurns } from '../contender.mjs';
import { atMost, median, over, times, under } from '../figures.mjs';

const STACKS = ['ours', 'frames', 'ws', 'socketio', 'sharedb', 'bun'];
const OPTIONS = { rows: 100, viewers: 5000 };
const ROUNDS = 15;
const EDITS_A_TURN = 3;

export const sockets = OPTIONS.viewers;

export async function run() {
  const contenders = await Promise.all(STACKS.map((stack) => Contender.start(stack, OPTIONS)));
  for (const contender of contenders) {
    contender.memory = await contender.fill();
    await contender.cost(EDITS_A_TURN);
  }
  const turns = await takeTurns(contenders, ROUNDS, (contender) => contender.cost(EDITS_A_TURN));
  for (const contender of contenders) await contender.check();

  const results = contenders.map(({ title, memory }, i) => ({
    title,
    memory,
    cpu: median(turns[i].map(({ cpu }) => cpu)),
    bytes: median(turns[i].map(({ bytes }) => bytes)),
  }));
  const [ours, frames, , socketio, sharedb, bun] = results;
  const update = await contenders[0].viewers('lastUpdate');
  const envelope = ours.bytes - JSON.stringify(JSON.parse(update.slice(2)).patch).length;
  return {
    versions: contenders.flatMap(({ version }) => version ?? []),
    targets: [
      under('Envelope of an update, with the WebSocket frame', Math.round(envelope), 50, ' B'),
      atMost(
        'Delivery to 5,000: our CPU over the bare frame loop’s',
        ours.cpu / frames.cpu,
        1.2,
        '×',
        `over Bun’s: ${times(ours.cpu / bun.cpu)}`,
      ),
      over('Delivery to 5,000: Socket.IO’s CPU over ours', socketio.cpu / ours.cpu, 1),
      over('Delivery to 5,000: ShareDB’s CPU over ours', sharedb.cpu / ours.cpu, 1),
    ],
    tables: {
      delivery: results.map(({ title, cpu, bytes, memory }) => ({
        Stack: title,
        'CPU for a client, µs': cpu,
        'Over ours': times(cpu / ours.cpu),
        Bytes: Math.round(bytes),
        // Bun keeps its sockets outside the heap.
        'Live memory for a client, B': title === bun.title ? '-' : memory.live,
      })),
    },
    bars: {
      'Server CPU to deliver an edit to 5,000 clients': results
        .slice(1)
        .map(({ title, cpu }) => [title, cpu / ours.cpu]),
    },
  };
}
