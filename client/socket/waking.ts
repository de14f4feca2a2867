const TICK_MS = 1000;
/** A tick that is this far out has seen the machine sleep, or its clock being set. */
const JUMP_MS = 2000;
const EVENTS = ['online', 'pageshow', 'visibilitychange'];

/**
 * Calls `wake` whenever a socket may have died unnoticed. `likely` says that the machine has slept or changed
 * its network, and not merely that the page is back in view. Returns the way to stop.
 */
export function onWaking(wake: (likely: boolean) => void): () => void {
  let last = Date.now();
  const ticks = setInterval(() => {
    const before = last;
    last = Date.now();
    if (Math.abs(last - before - TICK_MS) > JUMP_MS) wake(true);
  }, TICK_MS);

  function hear({ type }: Event): void {
    if (type !== 'visibilitychange' || document.visibilityState !== 'hidden') wake(type === 'online');
  }

  // Node has no such events. Capturing brings the document's to the window.
  for (const type of EVENTS) globalThis.addEventListener?.(type, hear, true);
  return () => {
    clearInterval(ticks);
    for (const type of EVENTS) globalThis.removeEventListener?.(type, hear, true);
  };
}
