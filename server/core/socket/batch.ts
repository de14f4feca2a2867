import type { Frame } from '../../contract';

/**
 * The frames that are due to one socket, in order. Sockets that are due the same frames share one batch, so
 * that a crowd costs no list for each, and its frames are joined once.
 */
export class Batch {
  /** In characters. */
  readonly length: number;
  /** Whether any of its frames was still being compressed when it was added. */
  readonly mayWait: boolean;
  /** The transport keeps the joined frames here. */
  bytes?: Buffer;
  /** One is enough to remember, since a frame goes to all of its sockets before the next frame does. */
  private next?: Batch;

  constructor(
    private readonly last?: Frame,
    private readonly before?: Batch,
  ) {
    this.length = (before?.length ?? 0) + (last?.text.length ?? 0);
    this.mayWait = before?.mayWait || last?.compressing !== undefined;
  }

  get frames(): Frame[] {
    const frames: Frame[] = [];
    for (let { last, before } = this as Batch; last && before; { last, before } = before) frames.push(last);
    return frames.reverse();
  }

  /** The compression of one of its frames, until all are ready. */
  get compressing(): Promise<void> | undefined {
    return this.mayWait ? this.frames.find((frame) => frame.compressing)?.compressing : undefined;
  }

  plus(frame: Frame): Batch {
    return this.next?.last === frame ? this.next : (this.next = new Batch(frame, this));
  }
}
