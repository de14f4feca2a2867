import { STATUS_CODES, type IncomingMessage, type Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Frame } from '../../contract';
import type { Wire, WireListener } from './wire';

/** What becomes of a request to connect: an HTTP refusal, or a connection with these extra headers. */
export type Admission =
  { status: number; message: string } | { headers?: Record<string, string>; accept(wire: Wire): void };

export interface Endpoint {
  path: string;
  messageBytes: number;
  admit(request: IncomingMessage): Admission | Promise<Admission>;
}

// ws exports its frame encoder without types.
const { Sender } = require('ws') as { Sender: { frame(data: Buffer, options: object): Buffer[] } };
const TEXT = { fin: true, opcode: 1, mask: false, readOnly: false, rsv1: false };

class WebSocketWire implements Wire {
  constructor(
    private readonly ws: WebSocket,
    private readonly socket: Duplex,
  ) {}

  get buffered(): number {
    return this.socket.writableLength;
  }

  listen(listener: WireListener): void {
    this.ws.on('message', (data, binary) =>
      binary ? listener.refused('BAD_FRAME') : listener.message(`${data}`),
    );
    // ws would answer each ping itself, and so buffer without bound for a client that never reads.
    this.ws.on('ping', (data) => this.buffered === 0 && this.ws.pong(data));
    this.ws.on('pong', listener.alive);
    this.ws.on('close', listener.closed);
    this.ws.on('error', ({ code }: NodeJS.ErrnoException) =>
      listener.refused(code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH' ? 'MESSAGE_TOO_BIG' : 'BAD_FRAME'),
    );
    this.socket.on('drain', listener.drain);
  }

  write(frame: Frame): void {
    if (this.ws.readyState !== this.ws.OPEN) return;
    // With compression off, ws queues nothing of its own, so its writes and these keep their order.
    this.socket.write((frame.bytes ??= Buffer.concat(Sender.frame(Buffer.from(frame.text), TEXT))));
  }

  ping(): void {
    this.ws.ping();
  }

  close(code: number, reason: string): void {
    this.ws.close(code, reason);
  }

  destroy(): void {
    this.ws.terminate();
  }
}

function refuse(socket: Duplex, status: number, message: string): void {
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: text/plain; charset=utf-8',
    `Content-Length: ${Buffer.byteLength(message)}`,
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${message}`, () => socket.destroy());
}

export function pathOf(request: IncomingMessage): string {
  return (request.url ?? '').split('?', 1)[0];
}

/** The path that each of our upgrade listeners serves. */
const served = new WeakMap<object, string>();

/** Node leaves an upgrade open if any listener exists, so the last of ours refuses what nobody serves. */
function isLeftTo(listener: object, server: Server, path: string): boolean {
  const listeners = server.listeners('upgrade');
  return listeners.at(-1) === listener && listeners.every((each) => (served.get(each) ?? path) !== path);
}

/** Takes the WebSockets at one path of `server`, and leaves the rest alone. Returns the way to stop. */
export function serveWebSockets(server: Server, { path, messageBytes, admit }: Endpoint): () => void {
  const extraHeaders = new WeakMap<IncomingMessage, Record<string, string> | undefined>();
  const sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    perMessageDeflate: false,
    autoPong: false,
    maxPayload: Number.isFinite(messageBytes) ? messageBytes : 0,
  });
  sockets.on('headers', (lines, request) => {
    for (const [name, value] of Object.entries(extraHeaders.get(request) ?? {}))
      lines.push(`${name}: ${value}`);
  });

  async function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const ours = pathOf(request) === path;
    if (!ours && !isLeftTo(upgrade, server, pathOf(request))) return;
    // Until ws has the socket, a reset from the client would be an uncaught error.
    socket.on('error', () => socket.destroy());
    if (!ours) return refuse(socket, 404, 'No WebSocket is served at this path');
    try {
      const admission = await admit(request);
      if ('status' in admission) return refuse(socket, admission.status, admission.message);
      extraHeaders.set(request, admission.headers);
      sockets.handleUpgrade(request, socket, head, (ws) => admission.accept(new WebSocketWire(ws, socket)));
    } catch {
      refuse(socket, 500, 'The connection could not be set up');
    }
  }

  served.set(upgrade, path);
  server.on('upgrade', upgrade);
  return () => {
    server.off('upgrade', upgrade);
    sockets.close();
  };
}
