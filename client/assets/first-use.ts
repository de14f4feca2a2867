import type { ClientCore } from '../client';
import type { Require } from './require';

/**
 * Hands the page's `ss` to `extend` when it is first required. Requiring it here would open the socket, and
 * `ready` could then come and go before the entry listens for it.
 */
export function onFirstUse(extend: (ss: ClientCore) => void): void {
  const { modules } = globalThis.require as unknown as Require;
  const load = modules.socketstream;
  modules.socketstream = () => {
    const ss = (modules.socketstream = load)() as ClientCore;
    extend(ss);
    return ss;
  };
}
