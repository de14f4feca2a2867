import { randomBytes } from 'node:crypto';
import {
  EVENTS,
  SYSTEM,
  type EventMessage,
  type Standing,
  type SystemMessage,
} from '../../../protocol/socket';
import type { Frame, Meta, Parcel, Socket } from '../../contract';
import { compressedFrame } from './compression';
import type { Peer } from './peer';

export function systemFrame(message: SystemMessage): Frame {
  return { text: `${SYSTEM}|${JSON.stringify(message)}` };
}

const waitFrame = (wait: number): Frame => systemFrame({ wait });

export function eventFrame(event: EventMessage): Frame {
  return { text: `${EVENTS}|${JSON.stringify(event)}` };
}

/** What one responder is given with each of a socket's messages. */
class Seat implements Socket {
  readonly meta: Meta;
  private readonly peer: Peer;
  readonly send = this.answer.bind(this);

  constructor(
    readonly responder: string,
    private readonly visitor: Visitor,
  ) {
    this.peer = visitor.peer;
    const { id: socketId, sessionId, clientIp, transport } = visitor;
    // Not enumerable, since responders copy and log their meta.
    this.meta = Object.defineProperty({ socketId, sessionId, clientIp, transport }, 'socket', {
      value: this,
    });
  }

  get congested(): boolean {
    return this.peer.congested;
  }

  get compresses(): boolean {
    return this.peer.compresses;
  }

  deliver(parcel: Parcel, isUrgent?: boolean): void {
    const { peer, responder } = this;
    const frame =
      parcel.isLarge && peer.compresses
        ? compressedFrame(parcel, responder)
        : (parcel.frame ??= { text: `${responder}|${parcel.payload}` });
    if (isUrgent) peer.send(frame);
    else peer.deliver(frame);
  }

  on(event: 'close' | 'drain' | 'answer' | 'session', listener: (loginEnded: boolean) => void): void {
    if (event === 'session') (this.visitor.sessionListeners ??= []).push(listener);
    else if (event === 'answer') this.peer.on(event, (by) => by !== this.responder && listener(false));
    else this.peer.on(event, listener as () => void);
  }

  private answer(payload: string): void {
    this.peer.emit('answer', this.responder);
    this.visitor.send({ text: `${this.responder}|${payload}` });
    this.peer.hurry();
  }
}

/** One client: a peer, as the responders see it. */
export class Visitor {
  readonly id = randomBytes(15).toString('base64url');
  sessionListeners?: ((loginEnded: boolean) => void)[];
  /** Set by an identity provider that asks the client something. Such a frame is otherwise a bad one. */
  declare onSystem?: (payload: string) => void;
  private seats: Seat[] = [];

  constructor(
    readonly peer: Peer,
    readonly sessionId: string,
    readonly clientIp: string,
    readonly transport: string,
    private readonly onDismiss: (visitor: Visitor) => void,
  ) {
    peer.warning = waitFrame;
  }

  seatAt(responder: string): Seat {
    let seat = this.seats.find((each) => each.responder === responder);
    if (!seat) this.seats = this.seats.concat((seat = new Seat(responder, this)));
    return seat;
  }

  send(frame: Frame): void {
    this.peer.send(frame);
  }

  sessionChanged(loginEnded: boolean): void {
    this.sessionListeners?.forEach((listener) => listener(loginEnded));
  }

  tell({ login, user }: Standing): void {
    this.send(eventFrame({ e: '__ss:session', p: user ? [login, user] : [login] }));
  }

  /** Has the client connect again, once its calls are answered. */
  dismiss(): void {
    this.onDismiss(this);
  }
}
