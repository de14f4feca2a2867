// 1,000 connected clients ask for the same 1,000 rows in one instant.
import { Contender } from '../contender.mjs';
import { exactly } from '../figures.mjs';

const OPTIONS = { rows: 1000, viewers: 1000, atOnce: true };

export const sockets = OPTIONS.viewers;

export async function run() {
  const contender = await Contender.start('ours', OPTIONS);
  const { server, viewers, address } = contender;
  await server('noteBigWrites', (await server('json')).length);
  await viewers('join', 'ours', address, OPTIONS);
  await contender.check();
  const polls = (await server('queries')).length;
  const encodings = await server('bigWrites');
  const note = `polls: ${polls}`;
  return { targets: [exactly('1,000 link at once: encodings of the whole value', encodings, 1, '', note)] };
}
