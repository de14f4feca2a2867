/**
 * Installs Jasmine's clock, and lets it clear real timers too. On its own it ignores them, so a timer that was set
 * before, like the one that `fetch` keeps for an idle connection, would fire after its owner had cleared it.
 * `jasmine.clock().uninstall()` takes all of this away.
 */
export function installClock() {
  const real = { clearTimeout, clearInterval };
  const clock = jasmine.clock().install();
  for (const [name, clearReal] of Object.entries(real)) {
    const clearMocked = globalThis[name];
    globalThis[name] = (timer) => {
      clearMocked(timer);
      clearReal(timer);
    };
  }
  return clock;
}
