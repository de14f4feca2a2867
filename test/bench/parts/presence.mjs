// 1,000 connected users join one room within a second.
import { startChild } from '../child.mjs';
import { atMost, figure, median, times } from '../figures.mjs';

const USERS = 1000;
const JOIN_MS = 1000;

export const sockets = USERS;

export async function run() {
  const [server, users] = [startChild('room'), startChild('room')];
  await users('connect', await server('serve'), USERS);
  const cpuBefore = await server('cpuMs');
  const { joinMs, lagMs, listBytes, updates, bytes } = await users('join', JOIN_MS);
  const cpuMs = (await server('cpuMs')) - cpuBefore;
  const most = Math.max(...updates);
  const note = `they joined in ${figure(joinMs)} ms`;
  return {
    targets: [atMost('Presence: updates for a member as 1,000 join', most, 5, '', note)],
    tables: {
      presence: [
        {
          Users: USERS,
          'Updates, median': median(updates),
          'Updates, most': most,
          'Most bytes, over the last list’s': times(Math.max(...bytes) / listBytes),
          'Last join to all in step, ms': lagMs,
          'Server CPU, ms': cpuMs,
        },
      ],
    },
  };
}
