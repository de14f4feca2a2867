import type { EventMessage } from '../../protocol/socket';
import type { ClientCore } from '../client';
import { createEmitter } from './emitter';

/** Gives `ss.event`. The host's own events, named `__ss:…`, go to `ss.server`. */
export function addEvents(ss: ClientCore, responder: number | string): void {
  const event = createEmitter();
  ss.registerApi('event', event);
  ss.message.on(responder, (payload: string) => {
    const { e: name, p: args, to } = JSON.parse(payload) as EventMessage;
    if (to !== undefined) args.push(to);
    (name.startsWith('__ss:') ? ss.server : event).emit(name, ...args);
  });
}
