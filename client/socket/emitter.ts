import EventEmitter from 'eventemitter3';
import type { Listener } from '../../protocol/types/calls';

export type { Listener };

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
