// Only for old responders. SocketStream's `send` returned the engine.io socket, which was their one way to
// learn that a client had gone.
import { EventEmitter } from 'node:events';
import type { Interfaces, Meta, Socket } from '../../contract';
import type { Host } from '../api';

const shown = new WeakMap<Socket, EventEmitter>();

function socketOf({ socket, socketId, sessionId, clientIp }: Meta): EventEmitter {
  const known = shown.get(socket!);
  if (known) return known;
  const members = { id: socketId, sessionId, remoteAddress: clientIp, readyState: 'open' };
  const old = Object.assign(new EventEmitter(), members);
  socket!.on('close', () => Object.assign(old, { readyState: 'closed' }).emit('close'));
  shown.set(socket!, old);
  return old;
}

function showing(interfaces: Interfaces): Interfaces {
  const { websocket } = interfaces;
  if (!websocket) return interfaces;
  interfaces.websocket = (message, meta, send) => {
    // Now, since the socket may have closed by the time of the answer.
    const socket = socketOf(meta);
    return websocket.call(interfaces, message, meta, (payload) => {
      send(payload);
      return socket;
    });
  };
  return interfaces;
}

export function showSockets({ responders }: Host): void {
  const { add } = responders;
  responders.add = (choice, config) => {
    const responder = add(choice, config);
    const { interfaces, role } = responder;
    // Only a responder that knows our host has a role.
    if (!role) responder.interfaces = (middleware) => showing(interfaces.call(responder, middleware));
    return responder;
  };
}
