import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { Server as Engine, type Socket } from 'engine.io';
import { isObject } from '../../../protocol/json';
import { ENGINEIO_CLOSE, enginePath } from '../../../protocol/socket';
import { readBundle } from '../../bundle';
import type { Frame } from '../../contract';
import { baggage, requestBytes } from './baggage';
import { claimPath, refuseUpgrade } from './claim';
import { BYTES_PER_BEAT } from './patience';
import type { Transport } from './transport';
import { serveWebSockets, type Admission, type Endpoint } from './websocket';
import type { Wire, WireListener } from './wire';

type Way = 'polling' | 'websocket';
type Refusal = Extract<Admission, { status: number }>;

/** Our heartbeats allow for a slow download. engine.io's own deadlines do not, so they are put out of reach. */
const NEVER_MS = 2 ** 29;
/** What engine.io takes for a client, beside the first request, which it keeps. */
const ENGINE_BYTES = 3 << 10;
const PING = Symbol('ping');

class EngineWire implements Wire {
  buffered = 0;
  /** What engine.io has not been given yet. */
  private readonly queue: (string | typeof PING)[] = [];
  /** How much it has been given, and has not sent. */
  private handed = 0;
  private listener!: WireListener;

  constructor(
    private readonly socket: Socket,
    private readonly messageBytes: number,
  ) {}

  listen(listener: WireListener): void {
    this.listener = listener;
    this.socket.on('message', (data: unknown) => {
      if (typeof data !== 'string') listener.refused('BAD_FRAME');
      else if (Buffer.byteLength(data) > this.messageBytes) listener.refused('MESSAGE_TOO_BIG');
      else listener.message(data);
    });
    this.socket.on('heartbeat', () => listener.alive());
    this.socket.on('close', () => listener.gone());
  }

  write({ text }: Frame): void {
    this.buffered += text.length;
    this.queue.push(text);
    this.handOver();
  }

  ping(): void {
    this.queue.push(PING);
    this.handOver();
  }

  close(_code: number, reason: string): void {
    this.handOver(Infinity);
    this.socket.send(ENGINEIO_CLOSE + reason);
    this.socket.close();
  }

  destroy(): void {
    this.socket.close(true);
    // Polling that has begun to close ignores that, and would wait 30 s for a client that has gone quiet.
    (this.socket.transport as { shouldClose?: () => void }).shouldClose?.();
  }

  /**
   * A poll's answer holds all that engine.io has, and the client reads none of it before its end. So it gets
   * no more than a beat's worth at a time, and a big frame goes alone, after the warning of it.
   */
  private handOver(most = BYTES_PER_BEAT): void {
    while (this.queue.length > 0) {
      const [next] = this.queue;
      if (next !== PING && this.handed > 0 && this.handed + next.length > most) return;
      this.queue.shift();
      if (next === PING) (this.socket as unknown as { sendPacket(type: 'ping'): void }).sendPacket('ping');
      else {
        this.handed += next.length;
        this.socket.send(next, {}, () => this.sent(next.length));
      }
    }
  }

  private sent(length: number): void {
    this.handed -= length;
    this.buffered -= length;
    this.handOver();
    if (this.buffered === 0) this.listener.drain();
  }
}

function serveEngine(
  server: Server,
  { path, limits, compress, admit }: Endpoint,
  transports: Way[],
): () => void {
  const admitted = new WeakMap<IncomingMessage, Exclude<Admission, Refusal>>();
  const engine = new Engine({
    transports,
    ...(!compress && { httpCompression: false }),
    pingInterval: NEVER_MS,
    pingTimeout: NEVER_MS,
    upgradeTimeout: NEVER_MS,
    // With room to spare, so that a message just over the limit can be refused by name.
    maxHttpBufferSize: Math.min(limits.messageBytes * 2, 2 ** 31 - 1),
    // `admit` has checked the origin of whoever holds a connection's id.
    cors: { origin: true, credentials: true },
  });
  engine.on('initial_headers', (headers, request) => Object.assign(headers, admitted.get(request)?.headers));
  engine.on('connection', (socket: Socket) => {
    const admission = admitted.get(socket.request);
    if (!admission) return void socket.close(true);
    const bytes = ENGINE_BYTES + requestBytes(socket.request);
    baggage.bytes += bytes;
    socket.once('close', () => (baggage.bytes -= bytes));
    admission.accept(new EngineWire(socket, limits.messageBytes));
  });

  async function refusalOf(request: IncomingMessage): Promise<Refusal | undefined> {
    const query = new URL(request.url ?? '', 'http://host').searchParams;
    // A script tag sends no Origin, so JSONP would let any site in.
    if (query.has('j')) return { status: 400, message: 'JSONP is not served' };
    if (query.get('sid')) return undefined;
    const admission = await admit(request);
    if ('status' in admission) return admission;
    admitted.set(request, admission);
    return undefined;
  }

  const vet = (request: IncomingMessage): Promise<Refusal | undefined> =>
    refusalOf(request).catch(() => ({ status: 500, message: 'The connection could not be set up' }));
  type Request = Parameters<Engine['handleRequest']>[0];

  const release = claimPath(server, enginePath(path), {
    async request(request: IncomingMessage, response: ServerResponse) {
      const refusal = await vet(request);
      if (refusal) response.writeHead(refusal.status, { 'Content-Type': 'text/plain' }).end(refusal.message);
      else engine.handleRequest(request as Request, response);
    },
    async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer) {
      const refusal = await vet(request);
      if (refusal) refuseUpgrade(socket, refusal.status, refusal.message);
      else engine.handleUpgrade(request as Request, socket, head);
    },
  });
  return () => {
    release();
    engine.close();
  };
}

/** Old apps put `transports` under `client` or `server`, and have Socket.IO 0.9's names for polling. */
function readWays(config: unknown, warn: (text: string) => void): Way[] {
  const settings = Object.entries(isObject(config) ? config : {}).flatMap(
    ([name, value]): [string, unknown][] =>
      isObject(value)
        ? Object.entries(value).map(([inner, each]) => [`${name}.${inner}`, each])
        : [[name, value]],
  );
  const isWays = ([name, value]: [string, unknown]): boolean =>
    /(^|\.)transports$/.test(name) && Array.isArray(value);
  const ignored = settings.filter((setting) => !isWays(setting)).map(([name]) => name);
  if (ignored.length > 0) warn(`ignores ${ignored.join(', ')}. Limits and heartbeats are set by ss.ws.set()`);
  const named = settings.filter(isWays).flatMap(([, names]) => names as string[]);
  const ways = new Set(named.map((name) => (/socket$/.test(name) ? 'websocket' : 'polling')));
  return (['polling', 'websocket'] as const).filter((way) => ways.size === 0 || ways.has(way));
}

/** Long polling, upgraded to a WebSocket where it can be. */
export function engineioTransport(config: unknown, warn: (text: string) => void): Transport {
  const ways = readWays(config, warn);
  return {
    name: 'engineio',
    browser: `${readBundle('engineio')}\nmodule.exports = module.exports(${JSON.stringify(ways)});`,
    serve(server, endpoint) {
      // `connect(url)` speaks plain WebSocket unless told otherwise, so that stays served.
      const stops = [serveWebSockets(server, endpoint), serveEngine(server, endpoint, ways)];
      return () => stops.forEach((stop) => stop());
    },
  };
}
