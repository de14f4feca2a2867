import type { IncomingMessage } from 'node:http';
import { PROTOCOL, splitFrame } from '../../protocol/socket';
import type { Frame } from '../contract';
import { clientIpOf, isOwnOrigin } from '../core/proxy';
import type { SocketLimits } from '../core/socket/limits';
import type { Peer } from '../core/socket/peer';
import { Peers, TOO_MANY_SOCKETS } from '../core/socket/peers';
import { systemFrame, Visitor } from '../core/socket/visitor';
import type { Admission } from '../core/socket/websocket';
import type { LinkContext } from '../models/link';
import { parseRequest } from '../models/request';
import { Viewer } from '../models/viewer';
import type { Guard } from './guard';
import { inspectorModels } from './models';
import type { Subject } from './subject';

const RESPONDER = '1';
const RECHECK_MS = 5000;
/** A few people look on, so they get a small part of what the app's own clients may take. */
const LIMITS = { sockets: 100, totalBacklogBytes: 8 << 20 };

/** The sockets of inspector pages. They share no model, channel or count with the app's. */
export class InspectorSockets {
  private readonly peers: Peers;
  private readonly hello: Frame;
  private readonly context: LinkContext;

  constructor(
    private readonly subject: Subject,
    private readonly guard: Guard,
    limits: SocketLimits,
  ) {
    const { heartbeat, messageBytes, nesting } = limits;
    this.peers = new Peers({ ...limits, ...LIMITS }, systemFrame({ type: 'beat' }));
    this.hello = systemFrame({
      type: 'hello',
      protocol: PROTOCOL,
      heartbeat,
      limits: { messageBytes, nesting },
      responders: { models: RESPONDER },
    });
    this.context = inspectorModels(subject);
  }

  /** For a handshake that has passed the guard. The origins that the app lists count for nothing here. */
  admit(request: IncomingMessage): Admission {
    const { origin } = request.headers;
    if (origin !== undefined && !isOwnOrigin(origin, request, this.subject.proxy)) {
      return { status: 403, message: "Only the inspector's own page may connect" };
    }
    if (this.peers.isFull) return TOO_MANY_SOCKETS;
    return { accept: (wire) => this.accept(this.peers.add(wire), request) };
  }

  async close(): Promise<void> {
    await this.peers.close();
    this.context.channels.endResting();
  }

  private accept(peer: Peer, request: IncomingMessage): void {
    const visitor = new Visitor(peer, '', clientIpOf(request, this.subject.proxy), 'ws', () => {});
    const seat = visitor.seatAt(RESPONDER);
    const viewer = new Viewer(seat.meta, seat, this.context);
    peer.on('message', (text) => {
      try {
        viewer.receive(parseRequest(splitFrame(text)?.[1] ?? ''));
      } catch {
        peer.refuse('BAD_FRAME');
      }
    });
    peer.on('close', () => viewer.close());
    peer.send(this.hello);
    this.keepChecking(peer, request);
  }

  /** A page may stay open long after its user has signed out. A check that never answers counts as a refusal. */
  private keepChecking(peer: Peer, request: IncomingMessage): void {
    let passed = true;
    const timer = setInterval(async () => {
      if (!passed) return peer.close('RECONNECT');
      passed = false;
      passed = await this.guard.recheck(request);
      if (!passed) peer.close('RECONNECT');
    }, RECHECK_MS);
    peer.on('close', () => clearInterval(timer));
  }
}
