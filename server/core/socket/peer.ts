import { nestsDeeperThan } from '../../../protocol/json';
import { CLOSE_CODES, type CloseReason } from '../../../protocol/socket';
import type { Frame } from '../../contract';
import type { Backlogs, SlowReader } from './backlogs';
import type { Batch } from './batch';
import { dispatch, emptyBatch, type Addressee } from './dispatch';
import { PING } from './framing';
import { Allowance, type SocketLimits } from './limits';
import { beatsToRead } from './patience';
import type { Wire, WireListener } from './wire';

const CONGESTED_BYTES = 256 << 10;
/** How much of a client's backlog may wait in its queue, where `Backlogs` does not count it. */
const UNOFFERED_SHARE = 1 / 16;

interface PeerEvents {
  message: [text: string];
  drain: [];
  /** This responder is about to answer the peer. */
  answer: [responder: string];
  /** The peer went past a limit or sent a bad frame. `close` follows. */
  refused: [reason: CloseReason];
  close: [];
}

type Listener<Event extends keyof PeerEvents, Subject> = (...args: [...PeerEvents[Event], Subject]) => void;

/** One client on any transport, held to the limits. Going past one closes this client and no other. */
export class Peer implements WireListener, SlowReader, Addressee {
  closed = false;
  /**
   * Skip what can be skipped, until `drain`. It lasts that long, or whatever is written most often would fill
   * each gap, and nothing else would have a turn.
   */
  congested = false;
  /** What this turn of the event loop has for the client. It leaves in one write. */
  private due?: Batch;
  /** An earlier turn's, which waits for its compression. */
  private held?: Batch;
  /** Congested by the network, rather than by what is queued. */
  private isStalled = false;
  /**
   * Makes the frame that goes before one which may take this many beats to arrive. A client that is slowly
   * reading one big frame hears nothing, and would take the server for dead.
   */
  warning?: (beats: number) => Frame;
  /** Each event's name, listener and subject. An EventEmitter would take twice the memory, for every client. */
  private listeners: unknown[] = [];
  private readonly allowance: Allowance;
  /** Bytes that could not be skipped, sent since the client fell behind. */
  private backlog = 0;
  /** Written since the last ping, and so ahead of the next. */
  private written = 0;
  /** While a ping is unanswered: how many more beats may pass in silence. */
  private patience?: number;

  constructor(
    private readonly wire: Wire,
    readonly limits: SocketLimits,
    private readonly backlogs: Backlogs,
    private readonly onGone: (peer: Peer) => void,
  ) {
    this.allowance = new Allowance(limits.messagesPerSecond);
    wire.listen(this);
  }

  get buffered(): number {
    return this.wire.buffered;
  }

  get compresses(): boolean {
    return this.wire.compresses === true;
  }

  private get queued(): number {
    return (this.due?.length ?? 0) + (this.held?.length ?? 0);
  }

  /** The listener is also given `subject`, so that one function can serve every client. */
  on<Event extends keyof PeerEvents, Subject>(
    event: Event,
    listener: Listener<Event, Subject>,
    subject?: Subject,
  ): void {
    this.listeners = this.listeners.concat([event, listener, subject]);
  }

  /** Queues what could have been skipped. The caller has seen that the peer is not congested. */
  deliver(frame: Frame): void {
    if (this.closed) return;
    const beats = beatsToRead(frame.text.length);
    if (beats > 0 && this.warning) this.queue(this.warning(beats));
    this.queue(frame);
  }

  /** Queues what cannot be skipped: an event or an answer. */
  send(frame: Frame): void {
    if (this.closed) return;
    const { backlogBytes } = this.limits;
    this.backlog = this.congested ? this.backlog + Buffer.byteLength(frame.text) : 0;
    // Only what the network has been offered can count against the client.
    if (this.backlog > backlogBytes * UNOFFERED_SHARE) this.write(true);
    if (Math.min(this.backlog, this.wire.buffered) > backlogBytes) this.refuse('TOO_SLOW');
    else this.deliver(frame);
  }

  /** The client waits for what has been queued, which therefore goes before what is due to a crowd. */
  hurry(): void {
    dispatch(this, true);
  }

  flush(now = false): void {
    this.write(now);
    if (this.congested && !this.isStalled && this.queued <= CONGESTED_BYTES) this.resume();
  }

  /** Counts messages that came packed in one frame. False if that was too many, and the peer is closed. */
  charge(messages: number): boolean {
    if (!this.allowance.spend(messages)) this.refuse('TOO_FAST');
    return !this.closed;
  }

  /** Drops a peer that has had time to read up to a ping and is silent, or that has not finished closing. */
  beat(): void {
    if (this.patience === undefined) {
      this.patience = this.closed ? 0 : beatsToRead(this.written);
      this.written = 0;
      this.deliver(PING);
    } else if (this.patience-- === 0) this.destroy();
  }

  refuse(reason: CloseReason): void {
    if (this.closed) return;
    this.emit('refused', reason);
    this.close(reason);
  }

  close(reason: CloseReason): void {
    this.write(true);
    if (this.closed) return;
    this.wire.close(CLOSE_CODES[reason], reason);
    this.end();
  }

  destroy(): void {
    this.wire.destroy();
    this.end();
  }

  evict(): void {
    this.due = this.held = undefined;
    this.refuse('TOO_SLOW');
    this.destroy();
  }

  // What the wire reports.

  message(text: string): void {
    if (this.closed) return;
    if (this.patience === 0) this.patience = 1;
    if (!this.charge(1)) return;
    if (nestsDeeperThan(text, this.limits.nesting)) this.refuse('TOO_DEEP');
    else this.emit('message', text);
  }

  alive(): void {
    if (!this.closed) this.patience = undefined;
  }

  drain(): void {
    this.isStalled = false;
    this.backlogs.trim(this);
    if (this.queued <= CONGESTED_BYTES) this.resume();
  }

  refused(reason: CloseReason): void {
    this.refuse(reason);
  }

  gone(): void {
    this.end();
    this.backlogs.trim(this, 0);
    this.onGone(this);
  }

  emit<Event extends keyof PeerEvents>(event: Event, ...args: PeerEvents[Event]): void {
    const { listeners } = this;
    for (let i = 0; i < listeners.length; i += 3) {
      if (listeners[i] === event) (listeners[i + 1] as Listener<Event, unknown>)(...args, listeners[i + 2]);
    }
  }

  private queue(frame: Frame): void {
    if (!this.due) dispatch(this);
    this.due = (this.due ?? emptyBatch()).plus(frame);
    this.written += frame.text.length;
    this.congested ||= this.queued > CONGESTED_BYTES;
  }

  /** `now`: a frame that is still being compressed leaves as it is. */
  private write(now: boolean): void {
    while ((this.held ??= this.takeDue())) {
      const batch = this.held;
      const compressing = now ? undefined : batch.compressing;
      if (compressing) return this.awaitCompression(compressing);
      this.held = undefined;
      this.hand(batch);
    }
  }

  private takeDue(): Batch | undefined {
    const { due } = this;
    this.due = undefined;
    return due;
  }

  private awaitCompression(compressing: Promise<void>): void {
    void compressing.then(() => dispatch(this));
  }

  private hand(batch: Batch): void {
    const { wire } = this;
    if (wire.writeAll) wire.writeAll(batch);
    else for (const frame of batch.frames) void (frame === PING ? wire.ping() : wire.write(frame));
    const { buffered } = wire;
    if (buffered > CONGESTED_BYTES && wire.willDrain !== false) this.congested = this.isStalled = true;
    if (buffered > 0) for (const frame of batch.frames) if (!this.closed) this.backlogs.add(this, frame);
  }

  private resume(): void {
    this.congested = false;
    this.emit('drain');
  }

  private end(): void {
    if (this.closed) return;
    this.closed = true;
    this.due = this.held = undefined;
    // Not in this call: a write that closes the peer may be in the middle of a loop over its links.
    queueMicrotask(() => this.emit('close'));
  }
}
