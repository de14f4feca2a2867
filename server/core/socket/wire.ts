import type { Frame } from '../../contract';
import type { Batch } from './batch';

/** One client's connection, as a transport gives it. */
export interface Wire {
  /** The bytes written that the network has not taken yet. */
  readonly buffered: number;
  /** False if no `drain` will come: an app may have raised its sockets' high-water mark above what is buffered. */
  readonly willDrain?: boolean;
  /** Whether it can carry a compressed frame's `bytes`. */
  readonly compresses?: boolean;
  /** Called once, before any event. */
  listen(listener: WireListener): void;
  write(frame: Frame): void;
  /** In place of `write` and `ping`, for a transport that can send many frames in one write. */
  writeAll?(batch: Batch): void;
  /** Asks for a sign of life, which must come as `alive`. */
  ping(): void;
  /** Sends what is buffered, tells the client why, and closes. */
  close(code: number, reason: string): void;
  /** Lets go of the connection now. */
  destroy(): void;
}

/** Call these as methods: they need their `this`. */
export interface WireListener {
  message(text: string): void;
  alive(): void;
  /** `buffered` has fallen to zero. */
  drain(): void;
  /** The transport itself refused a frame, and is closing. */
  refused(code: 'MESSAGE_TOO_BIG' | 'BAD_FRAME'): void;
  gone(): void;
}
