// Only for old apps, whose emitters were EventEmitter2 0.4.
import type { Listener } from '../types/calls';

interface Plain {
  on(event: string, listener: Listener): unknown;
  off(event: string, listener?: Listener): unknown;
  emit(event: string, ...args: unknown[]): unknown;
  listeners(event: string): unknown[];
}

/** A listener to any event is not given its name, but finds it in `this.event`. */
export function addEventEmitter2Methods(emitter: Plain): void {
  const { emit, off } = emitter;
  let toAny: Listener[] = [];

  function stop(event: string, listener: Listener, ...rest: unknown[]): unknown {
    const listeners = emitter.listeners(event) as (Listener & { origin?: Listener })[];
    const counted = listeners.find(({ origin }) => origin && origin === listener);
    return Reflect.apply(off, emitter, [event, counted ?? listener, ...rest]);
  }

  Object.assign(emitter, {
    emit(event: string, ...args: unknown[]) {
      for (const listener of toAny) listener.apply(Object.assign(emitter, { event }), args);
      return emit.call(Object.assign(emitter, { event }), event, ...args) || toAny.length > 0;
    },
    onAny(listener: Listener) {
      toAny = [...toAny, listener];
      return emitter;
    },
    offAny(listener?: Listener) {
      toAny = toAny.filter((each) => listener && each !== listener);
      return emitter;
    },
    listenersAny: () => toAny,
    many(event: string, times: number, listener: Listener) {
      const counted: Listener = (...args) => {
        if (--times === 0) emitter.off(event, counted);
        listener.apply(emitter, args);
      };
      return emitter.on(event, Object.assign(counted, { origin: listener }));
    },
    off: stop,
    removeListener: stop,
  });
  if (!('setMaxListeners' in emitter)) Object.assign(emitter, { setMaxListeners: () => emitter });
}
