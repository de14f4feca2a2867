import type { IncomingMessage, Server } from 'node:http';
import { CodedError } from '../../../protocol/error';
import { PROTOCOL, splitFrame, SYSTEM, type Hello, type Standing } from '../../../protocol/socket';
import { attempt } from '../../app/chain';
import { describe } from '../../app/errors';
import type { App } from '../../contract';
import { within } from '../deadline';
import type { Entrant, IdentityProvider } from '../identity';
import { clientIpOf, isAllowedOrigin, type ProxySettings } from '../proxy';
import type { Refusals } from '../refusals';
import type { Responders } from '../responders';
import type { Roster } from '../roster';
import type { Rpc } from '../rpc';
import type { Calls } from '../rpc/calls';
import { Peers, TOO_MANY_SOCKETS } from './peers';
import type { SocketSettings } from './settings';
import type { Carrier } from './transport';
import { systemFrame, Visitor } from './visitor';
import type { Admission } from './websocket';
import type { Wire } from './wire';

/** How long running calls may take to finish, once their socket has been told to leave. */
const GRACE_MS = 10_000;
const LEAVE = systemFrame({ type: 'leave' });

interface SocketParts {
  events: { emit(event: 'greet', visitor: Visitor): unknown };
  app: App;
  proxy: ProxySettings;
  settings: SocketSettings;
  identities: IdentityProvider;
  roster: Roster;
  responders: Responders;
  rpc: Rpc;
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
    private readonly carrier: Carrier,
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
    this.stopServing = carrier.serve(server, {
      path: `${parts.settings.path}/ws`,
      limits: parts.settings.limits,
      compress: parts.settings.compress,
      admit,
    });
  }

  /** Lets running calls finish, and has every client connect again. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.parts.roster.visitors.forEach(this.dismiss);
    await within(GRACE_MS, this.parts.calls.idle(), () => {});
    await this.peers.close();
    this.stopServing();
  }

  private async admit(request: IncomingMessage): Promise<Admission> {
    const { proxy, settings, identities, ready } = this.parts;
    if (!isAllowedOrigin(request, settings.origins, proxy)) {
      this.parts.refusals.count('BAD_ORIGIN');
      return { status: 403, message: 'This origin may not connect. List it with ss.ws.set({ origins })' };
    }
    const clientIp = clientIpOf(request, proxy);
    await ready;
    const entrant = this.peers.isFull ? undefined : await identities.admit(request);
    // Others may have come in meanwhile.
    if (this.peers.isFull) return this.turnAway();
    if (!entrant || this.stopping)
      return { status: 503, message: 'The server cannot take a socket just now' };
    return { headers: entrant.headers, accept: (wire) => this.accept(wire, entrant, clientIp) };
  }

  private turnAway(): Admission {
    const { app, refusals, settings } = this.parts;
    if (!refusals.byCode.has('TOO_MANY_SOCKETS')) {
      const limit = `the limit of ${settings.limits.sockets} sockets, where one that keeps long headers or a token counts as several`;
      app.log.warn(`Clients are turned away at ${limit}. Add a process, or raise limits.sockets`);
    }
    refusals.count('TOO_MANY_SOCKETS');
    return TOO_MANY_SOCKETS;
  }

  private accept(wire: Wire, entrant: Entrant, clientIp: string): void {
    const peer = this.peers.add(wire);
    const visitor = new Visitor(peer, entrant.sessionId, clientIp, this.carrier.name, this.dismiss);
    peer.on('refused', this.parts.refusals.count);
    peer.on('message', this.route, visitor);
    entrant.enter(visitor, (standing) => this.greet(visitor, standing));
  }

  private greet(visitor: Visitor, standing: Standing): void {
    const { id, peer } = visitor;
    const { visitors } = this.parts.roster;
    if (peer.closed) return;
    visitors.set(id, visitor);
    peer.on('close', this.forget, id);
    peer.send(systemFrame({ ...this.hello, ...this.parts.rpc.greeting(id), ...standing }));
    this.parts.events.emit('greet', visitor);
  }

  private readonly forget = (id: string): void => void this.parts.roster.visitors.delete(id);

  private readonly route = (text: string, visitor: Visitor): void => {
    const [id = '', payload = ''] = splitFrame(text) ?? [];
    if (id === SYSTEM && visitor.onSystem) return visitor.onSystem(payload);
    const greeted = this.parts.roster.visitors.has(visitor.id);
    const responder = greeted ? this.parts.responders.running.get(id) : undefined;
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
  };

  private readonly dismiss = ({ id, peer }: Visitor): void => {
    peer.send(LEAVE);
    void within(GRACE_MS, this.parts.calls.idle(id), () => {}).then(() => peer.close('RECONNECT'));
  };
}
