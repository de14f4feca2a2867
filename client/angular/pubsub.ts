import type { IRootScopeService, IScope } from 'angular';
import type { Client } from '../client';
import type { Inbox } from './inbox';
import { isDestroyed, onDestroy } from './scope';

const isRelayed = (name: unknown): name is string => /^ss-./.test(`${name}`);

/** Makes `$scope.$on('ss-…')` hear the server's event of that name. */
export function installPubsub(ss: Client, inbox: Inbox, $rootScope: IRootScopeService): object {
  const listeners = new Map<string, number>();

  function count(name: string, change: number): void {
    const total = (listeners.get(name) ?? 0) + change;
    if (total > 0) listeners.set(name, total);
    else listeners.delete(name);
  }

  function relay(name: string, args: unknown[]): void {
    // SocketStream's client ends an event that has no channel with one of these words.
    const isSocketStream = 'onAny' in ss.event && !('close' in ss);
    if (isSocketStream && (args.at(-1) === 'null' || args.at(-1) === 'undefined')) args.pop();
    const broadcast = () => $rootScope.$broadcast(name, ...args);
    if (listeners.has(name)) inbox.post(broadcast);
    // An answer that came just before the event may add its listener, or open the page that does.
    else inbox.afterAnswers(broadcast);
  }

  /** Not by `on`, which would miss the names that no scope listens to yet. */
  function tap(): void {
    const { emit } = ss.event;
    ss.event.emit = (name, ...args) => {
      if (isRelayed(name)) relay(name, [...args]);
      return emit.call(ss.event, name, ...args);
    };
    ss.server.on('outdated', () => relay('ss-outdated', []));
  }

  // A page that only attaches links has a stand-in for a client, whose every member throws to say so.
  const hasClient = 'event' in ss;
  if (hasClient) tap();

  const prototype: IScope = Object.getPrototypeOf($rootScope);
  const { $on } = prototype;
  prototype.$on = function (this: IScope, name, listener) {
    const stopListening = $on.call(this, name, listener);
    if (!isRelayed(name) || isDestroyed(this)) return stopListening;

    // This throws, now that the page does need one.
    if (!hasClient) tap();
    count(name, 1);
    let stops = [stopListening, () => count(name, -1), onDestroy(this, stop)];
    function stop(): void {
      for (const each of stops) each();
      stops = [];
    }
    return stop;
  };
  return {};
}
