import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocket, WebSocketServer } from 'ws';
import type { Frame } from '../../contract';
import type { Batch } from './batch';
import { claimPath, ignore, refuseUpgrade, type Claim } from './claim';
import { bytesOf } from './framing';
import type { SocketLimits } from './limits';
import { acceptOffer, inflateFor } from './permessage-deflate';
import type { Wire, WireListener } from './wire';

/** What becomes of a request to connect: an HTTP refusal, or a connection with these extra headers. */
export type Admission =
  { status: number; message: string } | { headers?: Record<string, string>; accept(wire: Wire): void };

export interface Endpoint {
  path: string;
  limits: Pick<SocketLimits, 'messageBytes' | 'heartbeat'>;
  /** Whether to accept a client's offer of compression. */
  compress?: boolean;
  admit(request: IncomingMessage): Admission | Promise<Admission>;
}

/** A batch that is longer is not copied into one buffer, since its big frames are shared with other batches. */
const JOINED_LENGTH = 16 << 10;

class WebSocketWire extends WebSocket implements Wire {
  /** The connection under it, which is set as soon as the handshake is done. */
  socket!: Duplex;
  compresses = false;
  willDrain = false;
  private listener?: WireListener;

  get buffered(): number {
    return this.socket.writableLength;
  }

  listen(listener: WireListener): void {
    this.listener = listener;
    // `emit` needs no table of listeners, and Node makes another if it ever does.
    Object.assign(this, { _events: undefined });
  }

  /** Takes ws's events at their source, since five listeners would cost each client half a kilobyte. */
  override emit(event: string | symbol, data?: unknown, binary?: boolean): boolean {
    const { listener } = this;
    if (!listener) return false;
    if (event === 'message' && binary) listener.refused('BAD_FRAME');
    else if (event === 'message') listener.message(`${data}`);
    else if (event === 'pong') listener.alive();
    // ws would answer each ping itself, and so buffer without bound for a client that never reads.
    else if (event === 'ping' && this.buffered === 0) this.pong(data);
    else if (event === 'error') listener.refused(refusalFor(data as NodeJS.ErrnoException));
    else if (event === 'close') listener.gone();
    return true;
  }

  write(frame: Frame): void {
    this.put(bytesOf(frame));
  }

  writeAll(batch: Batch): void {
    if (batch.bytes) return this.put(batch.bytes);
    const parts = batch.frames.map(bytesOf);
    if (parts.length === 1) return this.put((batch.bytes = parts[0]));
    if (batch.length <= JOINED_LENGTH) return this.put((batch.bytes = Buffer.concat(parts)));
    this.socket.cork();
    for (const part of parts) this.put(part);
    this.socket.uncork();
  }

  destroy(): void {
    this.terminate();
  }

  /** ws compresses nothing, and so queues nothing of its own: its writes and these keep their order. */
  private put(bytes: Buffer): void {
    if (this.readyState === WebSocket.OPEN && !this.socket.write(bytes) && !this.willDrain) this.awaitDrain();
  }

  private awaitDrain(): void {
    this.willDrain = true;
    this.socket.once('drain', () => {
      this.willDrain = false;
      this.listener?.drain();
    });
  }
}

function refusalFor({ code }: NodeJS.ErrnoException): 'MESSAGE_TOO_BIG' | 'BAD_FRAME' {
  const isTooBig = code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH' || code === 'ERR_BUFFER_TOO_LARGE';
  return isTooBig ? 'MESSAGE_TOO_BIG' : 'BAD_FRAME';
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
    compress,
    admit,
  } = endpoint;
  const extraHeaders = new WeakMap<IncomingMessage, Record<string, string>>();
  const sockets = new WebSocketServer({
    WebSocket: WebSocketWire,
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
      const terms = compress ? acceptOffer(request) : undefined;
      extraHeaders.set(request, {
        ...admission.headers,
        ...(terms && { 'Sec-WebSocket-Extensions': terms }),
      });
      sockets.handleUpgrade(request, socket, head, (wire) => {
        // ws listens for errors from here on.
        socket.off('error', ignore);
        if (terms) inflateFor(wire, messageBytes);
        admission.accept(Object.assign(wire as WebSocketWire, { socket, compresses: terms !== undefined }));
      });
    } catch {
      refuseUpgrade(socket, 500, 'The connection could not be set up');
    }
  }

  return claimPath(server, path, { upgrade, request: onRequest });
}
