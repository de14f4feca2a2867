import EventEmitter from 'eventemitter3';

// Events carry whatever the app published, so a listener names its own argument types.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Listener = (...args: any[]) => void;

export interface Emitter {
  on(event: string | number, listener: Listener): unknown;
  once(event: string | number, listener: Listener): unknown;
  off(event: string | number, listener?: Listener): unknown;
  emit(event: string | number, ...args: unknown[]): unknown;
  listeners(event: string | number): Listener[];
  removeAllListeners(event?: string | number): unknown;
}

export function createEmitter(): Emitter {
  return new EventEmitter() as Emitter;
}
