import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Frame } from '../../contract';
import { claimPath, refuseUpgrade, type Claim } from './claim';
import type { SocketLimits } from './limits';
import type { Wire, WireListener } from './wire';

/** What becomes of a request to connect: an HTTP refusal, or a connection with these extra headers. */
export type Admission =
  { status: number; message: string } | { headers?: Record<string, string>; accept(wire: Wire): void };

export interface Endpoint {
  path: string;
  limits: Pick<SocketLimits, 'messageBytes' | 'heartbeat'>;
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

/** Takes the WebSockets at one path of `server`, and leaves the rest alone. Returns the way to stop. */
export function serveWebSockets(
  server: Server,
  endpoint: Endpoint,
  onRequest?: Claim['request'],
): () => void {
  const {
    path,
    limits: { messageBytes },
    admit,
  } = endpoint;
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
    try {
      const admission = await admit(request);
      if ('status' in admission) return refuseUpgrade(socket, admission.status, admission.message);
      extraHeaders.set(request, admission.headers);
      sockets.handleUpgrade(request, socket, head, (ws) => admission.accept(new WebSocketWire(ws, socket)));
    } catch {
      refuseUpgrade(socket, 500, 'The connection could not be set up');
    }
  }

  return claimPath(server, path, { upgrade, request: onRequest });
}
