const timerFunctions = () => ({ setTimeout, setInterval, clearTimeout, clearInterval });

/**
 * Installs Jasmine's clock, until `jasmine.clock().uninstall()`. Sockets outlive their spec by a moment, so timers
 * cross from one clock to the other, and on its own Jasmine's fails whichever spec runs then:
 *
 * - It cannot clear a real timer. The one that `fetch` keeps for an idle connection would fire, and throw.
 * - Its functions throw once it has gone, and engine.io's client keeps them.
 */
export function installClock() {
  const real = timerFunctions();
  const clock = jasmine.clock().install();
  const mocked = timerFunctions();
  const current = () => (clearTimeout === ours.clearTimeout ? mocked : real);
  const ours = {
    setTimeout: (...args) => current().setTimeout(...args),
    setInterval: (...args) => current().setInterval(...args),
    clearTimeout: (timer) => (current().clearTimeout(timer), real.clearTimeout(timer)),
    clearInterval: (timer) => (current().clearInterval(timer), real.clearInterval(timer)),
  };
  Object.assign(globalThis, ours);
  return clock;
}
