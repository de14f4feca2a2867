import { heapShare } from '../../budget';

export interface SocketLimits {
  /** The size of one message from a client. */
  messageBytes: number;
  /** How deep the arrays and objects of one message may nest. */
  nesting: number;
  /** Messages from one client, on average. A burst may spend five seconds' worth. */
  messagesPerSecond: number;
  /** Calls from one client that have not been answered. */
  callsInFlight: number;
  /** Events and answers waiting for a client that reads slowly. */
  backlogBytes: number;
  /** Milliseconds between heartbeats. A peer that is silent for a whole one is dropped. */
  heartbeat: number;
  /** Open sockets, of all clients together. */
  sockets: number;
  /** The memory that the arguments of all running calls may take. */
  totalCallBytes: number;
  /** All that waits for clients that read slowly. */
  totalBacklogBytes: number;
  /** Milliseconds for which a call that may be retried is remembered. */
  retryWindow: number;
  /** Milliseconds for which an HTTP call's `Idempotency-Key` is remembered. */
  idempotencyWindow: number;
  /** The records of such calls, with their answers. */
  totalRecordBytes: number;
}

/** What an idle socket takes of the heap. */
export const SOCKET_BYTES = 4 << 10;
/** The memory of all sockets, unless the app allows more of them. */
export const SOCKET_ROOM = heapShare(1 / 4);

export const SOCKET_LIMITS: Readonly<SocketLimits> = {
  messageBytes: 1 << 20,
  nesting: 64,
  messagesPerSecond: 1000,
  callsInFlight: 1000,
  backlogBytes: 16 << 20,
  heartbeat: 25_000,
  sockets: Math.floor(SOCKET_ROOM / SOCKET_BYTES),
  totalCallBytes: heapShare(1 / 8),
  totalBacklogBytes: heapShare(1 / 8),
  retryWindow: 5 * 60_000,
  idempotencyWindow: 24 * 3_600_000,
  totalRecordBytes: heapShare(1 / 16),
};

const BURST_SECONDS = 5;

/** A token bucket. */
export class Allowance {
  private tokens: number;
  private countedAt = Date.now();

  constructor(private readonly perSecond: number) {
    this.tokens = perSecond * BURST_SECONDS;
  }

  /** False when the allowance is used up. */
  spend(count = 1): boolean {
    const now = Date.now();
    // The clock may be set back, and Infinity times no time at all is NaN.
    const earned = now > this.countedAt ? ((now - this.countedAt) / 1000) * this.perSecond : 0;
    this.tokens = Math.min(this.tokens + earned, this.perSecond * BURST_SECONDS) - count;
    this.countedAt = now;
    return this.tokens >= 0;
  }
}
