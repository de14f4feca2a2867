import type { Server } from 'node:http';
import { constants } from 'node:os';
import { within } from '../core/deadline';
import type { Host } from '../host/api';

/** How long HTTP requests that are under way may take to finish. */
const REQUESTS_MS = 5000;
/** Under `npm start` one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 300;

async function close(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  // A kept-alive connection turns idle when its request ends, and would then hold the server open.
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  await within(REQUESTS_MS, closed, () => server.closeAllConnections());
  clearInterval(sweep);
}

/** Call it before the app runs. Returns a function that stops the host and closes the server that it was given. */
export function stopperOf(ss: Host): () => Promise<void> {
  let server: Server | undefined;
  ss.events.on('server:start', ({ httpServer }) => (server = httpServer));
  return async () => {
    await ss.stop();
    if (server?.listening) await close(server);
  };
}

export function stopOnSignals(stop: () => Promise<void>): void {
  let firstAt: number | undefined;

  async function onSignal(signal: NodeJS.Signals): Promise<void> {
    if (firstAt !== undefined) {
      if (performance.now() - firstAt > ECHO_MS) process.exit(128 + constants.signals[signal]);
      return;
    }
    firstAt = performance.now();
    // An app that listens too has more to clean up, and ends the process itself, as it would under `node`.
    const appListens = process.listenerCount(signal) > 1;
    await stop();
    if (!appListens) process.exit();
  }

  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
}
