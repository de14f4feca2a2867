let now = 0;
/** Timers by the millisecond that they are due. */
const due = new Map();

/** A fake clock for each spec of this suite. Jasmine's own takes seconds over thousands of timers. */
export function useClock() {
  const real = { setTimeout, clearTimeout, now: Date.now };
  beforeEach(() => {
    now = 1e12;
    due.clear();
    Date.now = () => now;
    globalThis.setTimeout = (action, ms = 0, ...args) => {
      const at = now + Math.max(1, Math.round(ms));
      const timer = { at, fire: () => action(...args), unref: () => timer };
      due.set(at, (due.get(at) ?? new Set()).add(timer));
      return timer;
    };
    globalThis.clearTimeout = (timer) =>
      timer?.at ? due.get(timer.at)?.delete(timer) : real.clearTimeout(timer);
  });
  afterEach(() => {
    Date.now = real.now;
    Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
  });
}

export const after = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));

/** Resolves when every promise that can settle has. */
export const settle = () => Promise.resolve().then(() => new Promise(process.nextTick));

/** Takes time as work does that never waits: timers that come due meanwhile fire afterwards. */
export function block(ms) {
  const late = Array.from({ length: ms }, () => [...(due.get(++now) ?? [])]).flat();
  for (const timer of late) due.set((timer.at = now + 1), (due.get(now + 1) ?? new Set()).add(timer));
}

/** Moves the clock on. */
export async function pass(ms) {
  await settle();
  for (const end = now + ms; now < end;) {
    const timers = due.get(++now);
    if (!timers) continue;
    for (const timer of timers) timer.fire();
    due.delete(now);
    await settle();
  }
}
