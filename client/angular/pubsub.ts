import type { IRootScopeService, IScope } from 'angular';
import type { Client } from '../client';
import type { Inbox } from './inbox';
import { isDestroyed } from './scope';

/** Makes `$scope.$on('ss-…')` hear the server's event of that name. */
export function installPubsub(ss: Client, inbox: Inbox, $rootScope: IRootScopeService): object {
  const relays = new Map<string, { listeners: number; broadcast(...args: unknown[]): void }>();

  /** One relay serves all of a name's listeners, or each would hear the broadcasts of the others. */
  function hold(name: string): () => void {
    const relay = relays.get(name) ?? {
      listeners: 0,
      broadcast(...args: unknown[]) {
        // SocketStream's client ends an event that has no channel with one of these words.
        const isSocketStream = 'onAny' in ss.event && !('close' in ss);
        if (isSocketStream && (args.at(-1) === 'null' || args.at(-1) === 'undefined')) args.pop();
        inbox.post(() => $rootScope.$broadcast(name, ...args));
      },
    };
    if (relay.listeners++ === 0) {
      relays.set(name, relay);
      ss.event.on(name, relay.broadcast);
    }
    return () => {
      if (--relay.listeners > 0) return;
      relays.delete(name);
      ss.event.off(name, relay.broadcast);
    };
  }

  const prototype: IScope = Object.getPrototypeOf($rootScope);
  const { $on } = prototype;
  prototype.$on = function (this: IScope, name, listener) {
    const stopListening = $on.call(this, name, listener);
    if (!/^ss-./.test(name) || isDestroyed(this)) return stopListening;

    let stops = [stopListening, hold(name), $on.call(this, '$destroy', stop)];
    function stop(): void {
      for (const each of stops) each();
      stops = [];
    }
    return stop;
  };
  return {};
}
