import { once } from 'node:events';
import { createServer } from 'node:net';

/** Below the ports that the system hands out by itself, so no `listen(0)` or connection takes one meanwhile. */
const [FIRST, COUNT] = [20_000, 12_000];
/** Runs that share a machine start far apart. */
let turn = process.pid * 1009;

/** A loopback port that is free, and that this process has not been given before. */
export async function freePort() {
  const port = FIRST + (turn++ % COUNT);
  const probe = createServer().listen(port, '127.0.0.1');
  try {
    await once(probe, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await once(probe.close(), 'close');
  return port;
}
