import type { IncomingMessage, Server } from 'node:http';
import { CodedError } from '../../../protocol/error';
import { PROTOCOL, SOCKET_PATH, splitFrame, type Hello } from '../../../protocol/socket';
import { attempt } from '../../app/chain';
import { describe } from '../../app/errors';
import type { App } from '../../contract';
import type { Sessions } from '../../host/session';
import type { Entry } from '../../host/session/gate';
import type { Presence } from '../../host/session/presence';
import { userOf } from '../../host/session/record';
import { within } from '../deadline';
import { clientIpOf, isOwnOrigin, type HttpSettings } from '../proxy';
import type { Refusals } from '../refusals';
import type { Responders } from '../responders';
import type { Calls } from '../rpc/calls';
import { Peers } from './peers';
import type { SocketSettings } from './settings';
import type { Transport } from './transport';
import { systemFrame, Visitor } from './visitor';
import type { Admission } from './websocket';
import type { Wire } from './wire';

/** How long running calls may take to finish, once their socket has been told to leave. */
const GRACE_MS = 10_000;
const LEAVE = systemFrame({ type: 'leave' });

export interface SocketParts {
  app: App;
  http: HttpSettings;
  settings: SocketSettings;
  sessions: Sessions;
  presence: Presence;
  responders: Responders;
  calls: Calls;
  refusals: Refusals;
  ready: Promise<unknown>;
}

/** Lets clients in, and hands each of their frames to its responder. */
export class SocketServer {
  private readonly peers: Peers;
  private readonly hello: Hello;
  private readonly stopServing: () => void;
  private stopping = false;

  constructor(
    server: Server,
    private readonly transport: Transport,
    private readonly parts: SocketParts,
  ) {
    const { heartbeat, messageBytes, nesting } = parts.settings.limits;
    const responders = Object.fromEntries([...parts.responders.running].map(([id, { role }]) => [role, id]));
    // JSON has no Infinity.
    const [beat, bytes, depth] = [heartbeat, messageBytes, nesting].map((limit) => Math.min(limit, 2 ** 31));
    const limits = { messageBytes: bytes, nesting: depth };
    this.hello = { type: 'hello', protocol: PROTOCOL, heartbeat: beat, limits, responders };
    this.peers = new Peers(parts.settings.limits, systemFrame({ type: 'beat' }));
    const admit = (request: IncomingMessage): Promise<Admission> => this.admit(request);
    this.stopServing = transport.serve(server, { path: SOCKET_PATH, limits: parts.settings.limits, admit });
  }

  /** Lets running calls finish, and has every client connect again. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.parts.presence.visitors.forEach(this.dismiss);
    await within(GRACE_MS, this.parts.calls.idle(), () => {});
    await this.peers.close();
    this.stopServing();
  }

  private async admit(request: IncomingMessage): Promise<Admission> {
    const { http, settings, sessions, ready } = this.parts;
    const { origin } = request.headers;
    if (origin !== undefined && !settings.origins.includes(origin) && !isOwnOrigin(origin, request, http)) {
      this.parts.refusals.count('BAD_ORIGIN');
      return { status: 403, message: 'This origin may not connect. List it with ss.ws.set({ origins })' };
    }
    const clientIp = clientIpOf(request, http);
    await ready;
    const entry = await sessions.gate?.handshake(request);
    if (!entry || this.stopping) return { status: 503, message: 'The server cannot take a socket just now' };
    return {
      headers: entry.setCookie ? { 'Set-Cookie': entry.setCookie } : undefined,
      accept: (wire) => this.accept(wire, entry, clientIp),
    };
  }

  private accept(wire: Wire, { id, record }: Entry, clientIp: string): void {
    const { presence, sessions } = this.parts;
    const peer = this.peers.add(wire);
    const visitor = new Visitor(peer, id, clientIp, this.transport.name, this.dismiss);
    presence.join(visitor, record);
    peer.on('message', (text) => this.route(visitor, text));
    peer.on('refused', this.parts.refusals.count);
    peer.on('close', () => presence.part(visitor));
    const known = presence.known(id);
    peer.send(systemFrame({ ...this.hello, login: known && visitor.loginOf(userOf(known)) }));
    if (!known) sessions.keepAsking();
    // The session may have been signed out since the handshake read it, with nobody here to hear.
    if (record?.revision) sessions.ledger.review(id).catch(() => {});
  }

  private route(visitor: Visitor, text: string): void {
    const [id = '', payload = ''] = splitFrame(text) ?? [];
    const responder = this.parts.responders.running.get(id);
    if (!responder?.interfaces.websocket) return visitor.peer.refuse('BAD_FRAME');
    const { meta, send } = visitor.seatAt(id);
    attempt(
      () => responder.interfaces.websocket?.(payload, meta, send),
      (error) => {
        const malformed =
          error instanceof SyntaxError || (error instanceof CodedError && error.code === 'BAD_FRAME');
        if (malformed) visitor.peer.refuse('BAD_FRAME');
        else this.parts.app.log.error(`The responder ${responder.name} failed: ${describe(error)}`);
      },
    );
  }

  private readonly dismiss = ({ id, peer }: Visitor): void => {
    peer.send(LEAVE);
    void within(GRACE_MS, this.parts.calls.idle(id), () => {}).then(() => peer.close('RECONNECT'));
  };
}
