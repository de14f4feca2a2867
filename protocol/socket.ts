// The socket's own messages. docs/protocol.md describes them.
import type { Fault } from './error';
import type { Json } from './json';

export const PROTOCOL = 1;
/** Where all of our endpoints are, unless the app says otherwise. */
export const DEFAULT_PATH = '/_ss';
export const SOCKET_PATH = `${DEFAULT_PATH}/ws`;
/** A client with this in its socket's query can answer `identify`. */
export const IDENTIFY_QUERY = 'identify';
/** The responder id of frames that are about the socket itself. */
export const SYSTEM = 'X';
/** As in SocketStream, events are always the responder with this id. */
export const EVENTS = 0;

/** The WebSocket close code for each reason that the server has. The reason is sent as its name. */
export const CLOSE_CODES = {
  RECONNECT: 1012,
  TOO_MANY_SOCKETS: 1013,
  MESSAGE_TOO_BIG: 1009,
  BAD_FRAME: 4000,
  TOO_DEEP: 4001,
  TOO_FAST: 4002,
  TOO_SLOW: 4003,
  HANDSHAKE_REFUSED: 4403,
} as const;

export type CloseReason = keyof typeof CLOSE_CODES;

/** A mark that differs from one session and user to the next, or null while nobody is signed in. */
export type Login = string | null;

/** What the app's own `authenticate` has said. `id` is null for a visitor, and absent until it has answered. */
export interface User {
  id?: Json;
  /** Why its latest run gave no answer. */
  error?: Fault;
}

/** Who the server takes a socket for. */
export interface Standing {
  /** Absent while the session store is down. */
  login?: Login;
  /** From a mounted server only. */
  user?: User;
}

export interface Hello extends Standing {
  type: 'hello';
  protocol: number;
  /** Milliseconds between `beat`s. */
  heartbeat: number;
  /** The server closes a socket that sends more than this in one message. */
  limits: { messageBytes: number; nesting: number };
  /** The id of each responder, by role. */
  responders: Record<string, number | string>;
  /** What this socket's calls are recorded under. A server that gives none would run a call each time it came. */
  voucher?: string;
  /** The actions named `authenticate` that are offered over HTTP, where a login gets a new cookie. */
  logins?: string[];
}

/**
 * After `leave` the client sends nothing more. The server answers what it has, and then closes.
 * `wait` comes before a big frame, which may take that many beats to arrive.
 */
export type SystemMessage = Hello | { type: 'beat' | 'leave' | 'identify' } | { wait: number };

/** The client's answer to `identify`, and the only frame that it sends about the socket itself. */
export interface TokenAnswer {
  type: 'token';
  token?: string;
  /** The app's token function threw. */
  failed?: true;
}

/** The socket on which a call was first sent, the milliseconds since its `hello`, and the login at that time. */
export type RetryNote = [voucher: string, elapsed: number, login?: Login];

export interface RpcCall {
  id: number;
  /** The action's name. */
  m: string;
  p: unknown[];
  /** With this, the call runs at most once, however often it is sent. */
  r?: RetryNote;
}

export interface RpcAnswer {
  id: number;
  p?: unknown[];
  e?: Fault;
}

export interface EventMessage {
  /** The event's name. */
  e: string;
  p: unknown[];
  /** The event channel or user that it was published to. */
  to?: string;
}

/** Splits `<responder id>|<payload>`. */
export function splitFrame(text: string): [id: string, payload: string] | undefined {
  const bar = text.indexOf('|');
  return bar > 0 ? [text.slice(0, bar), text.slice(bar + 1)] : undefined;
}

/** engine.io's endpoint lies beside the WebSocket's. */
export function enginePath(socketPath: string): string {
  return `${socketPath.endsWith('/ws') ? socketPath.slice(0, -3) : DEFAULT_PATH}/io`;
}

/** engine.io has no close codes, so the server's last message is this and then the reason. */
export const ENGINEIO_CLOSE = '|';
