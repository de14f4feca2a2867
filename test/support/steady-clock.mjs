import { stopApps } from './app.mjs';
import { installClock } from './mock-clock.mjs';
import { stopMounted } from './mounted.mjs';

const STEP_MS = 5;

/**
 * For specs with real sockets and short timeouts: a clock that runs as the real one does, but stands still while
 * the process stalls. It takes at most one step in a turn of the event loop, so a busy machine cannot make a
 * timeout overtake a message between two ends in this process. Call it before other hooks of its suite.
 */
export function useSteadyClock() {
  let ticker;
  beforeEach(() => {
    ticker = setInterval(() => jasmine.clock().tick(STEP_MS), STEP_MS);
    installClock().mockDate();
  });
  afterEach(async () => {
    try {
      // A stop may wait for one of this clock's timers.
      await Promise.all([stopApps(), stopMounted()]);
    } finally {
      jasmine.clock().uninstall();
      clearInterval(ticker);
    }
  });
}
