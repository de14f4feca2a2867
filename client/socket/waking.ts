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
  let wasOut = false;
  const ticks = setInterval(() => {
    const isOut = Math.abs(Date.now() - last - TICK_MS) > JUMP_MS;
    // Ticks that keep coming late show a busy process or a hidden tab, which new sockets would not help.
    const isNews = isOut && !wasOut;
    [last, wasOut] = [Date.now(), isOut];
    if (isNews) wake(true);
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
