import { CodedError } from '../../protocol/error';
import { byteLength, nestsDeeperThan } from '../../protocol/json';
import { PROTOCOL, splitFrame, SYSTEM, type Hello, type SystemMessage } from '../../protocol/socket';
import type { ClientCore, ServerLine } from '../client';
import type { Backoff } from './backoff';
import { Connection } from './connection';
import { createEmitter } from './emitter';
import { closedError } from './line';
import { followUser } from './login';
import type { ClientTransport } from './transport';

export interface Core extends ClientCore {
  server: ServerLine;
  /** Opens the socket. A page does so with its entry, which would otherwise miss `ready`. */
  _start(): void;
  close(): void;
}

/** How a probe begins, and so does its answer. Other calls count from 1. */
const PROBE_START = '{"id":0';

/** The server would close the socket for such a frame. Refusing it here costs only the one message. */
function checkLimits(frame: string, { messageBytes, nesting }: Hello['limits']): void {
  if (byteLength(frame) > messageBytes) {
    throw new CodedError('MESSAGE_TOO_BIG', `The server takes at most ${messageBytes} bytes in a message`);
  }
  if (nestsDeeperThan(frame, nesting)) {
    throw new CodedError('TOO_DEEP', `The server takes at most ${nesting} levels of nesting in a message`);
  }
}

/** The client without any responder. A responder may be addressed by its id or by its role. */
export function createCore(transport: ClientTransport, backoff?: Backoff): Core {
  const server: ServerLine = Object.assign(createEmitter(), { reconnect });
  const message = createEmitter();
  const waiting: [responder: number | string, payload: string][] = [];
  let state: 'offline' | 'ready' | 'leaving' = 'offline';
  let hello: Hello | undefined;
  let roles = new Map<string, string>();

  function send(responder: number | string, payload: string): void {
    if (state === 'ready' && hello) {
      const frame = `${hello.responders[responder] ?? responder}|${payload}`;
      checkLimits(frame, hello.limits);
      connection.send(frame);
    } else if (connection.state !== 'closed') waiting.push([responder, payload]);
  }

  function greet(greeting: Hello): void {
    if (greeting.protocol !== PROTOCOL) {
      console.error(`The server speaks protocol ${greeting.protocol}, not ${PROTOCOL}. Reload the page.`);
      return core.close();
    }
    const event = hello ? 'reconnect' : 'ready';
    hello = greeting;
    roles = new Map(Object.entries(hello.responders).map(([role, id]) => [`${id}`, role]));
    state = 'ready';
    connection.expectMessagesEvery(hello.heartbeat * 1.5);
    if (hello.login !== undefined) server.emit('__ss:login', hello.login);
    server.emit('__ss:standing', hello.login, hello.user, hello);
    for (const [responder, payload] of waiting.splice(0)) {
      try {
        send(responder, payload);
      } catch (error) {
        console.error(error);
      }
    }
    server.emit(event);
  }

  function receive(text: string): void {
    const [id, payload] = splitFrame(text) ?? [];
    if (!id || payload === undefined) return;
    if (id !== SYSTEM) {
      const role = roles.get(id);
      if (role === 'rpc' && payload.startsWith(PROBE_START)) connection.trust();
      if (role && role !== id) message.emit(role, payload);
      message.emit(id, payload);
      return;
    }
    const system = JSON.parse(payload) as SystemMessage;
    if ('wait' in system) return connection.allowSilence(system.wait);
    if (system.type === 'hello') greet(system);
    if (system.type === 'identify') server.emit('__ss:identify', (frame: string) => connection.send(frame));
    if (system.type === 'leave') {
      state = 'leaving';
      server.emit('__ss:leave');
    }
  }

  /** A call to no action, which every server answers. One that does not know a frame closes the socket. */
  function probe(): void {
    const rpc = hello?.responders.rpc;
    if (state !== 'offline' && rpc !== undefined) connection.send(`${rpc}|${PROBE_START},"m":"","p":[]}`);
  }

  function reconnect(): Promise<void> {
    const greeted = new Promise<void>((resolve, reject) => {
      const end = (): void => {
        for (const event of events) server.off(event, end);
        if (connection.state === 'closed') reject(closedError());
        else resolve();
      };
      const events = ['ready', 'reconnect', 'close'];
      server.emit('__ss:reconnect');
      connection.replace();
      for (const event of events) server.on(event, end);
      if (connection.state === 'closed') end();
    });
    // Most callers do not wait for it.
    greeted.catch(() => {});
    return greeted;
  }

  function drop(reason?: string): void {
    if (state === 'offline') return;
    state = 'offline';
    server.emit('disconnect', reason);
  }

  const connection = new Connection(
    transport,
    { open: () => server.emit('connect'), message: receive, probe, drop },
    backoff,
  );

  const core: Core = {
    server,
    message,
    send: (responder) => (payload) => send(responder, payload),
    registerApi(name, api) {
      if (name in core) throw new Error(`ss.${name} is already taken`);
      Object.assign(core, { [name]: api });
    },
    _start: () => connection.start(),
    close() {
      if (connection.state === 'closed') return;
      connection.close();
      server.emit('close');
      drop();
    },
  };
  followUser(core);
  return core;
}
