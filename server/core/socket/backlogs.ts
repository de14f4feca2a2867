import type { Frame } from '../../contract';

/** A frame that some clients have yet to read. However many they are, it is in memory once. */
interface Unread {
  readonly bytes: number;
  readers: number;
}

export interface SlowReader {
  /** The bytes written that the network has not taken yet. */
  readonly buffered: number;
  /** Frees them at once. */
  evict(): void;
}

/** Making room looks at every slow reader, so it makes enough to last. */
const RELIEVED = 0.75;

/** What waits to be read by all the clients of an endpoint. Past its limit, those who hold the most are dropped. */
export class Backlogs {
  private bytes = 0;
  private readonly frames = new WeakMap<Frame, Unread>();
  /** Oldest frame first. */
  private readonly queues = new Map<SlowReader, { frames: Unread[]; bytes: number }>();

  constructor(private readonly maxBytes: number) {}

  /** For a frame that the network did not take at once. */
  add(reader: SlowReader, frame: Frame): void {
    const unread = this.frames.get(frame) ?? { bytes: frame.bytes?.length ?? frame.text.length, readers: 0 };
    const queue = this.queues.get(reader) ?? { frames: [], bytes: 0 };
    this.frames.set(frame, unread);
    this.queues.set(reader, queue);
    if (unread.readers++ === 0) this.bytes += unread.bytes;
    queue.frames.push(unread);
    queue.bytes += unread.bytes;
    if (queue.bytes > 2 * reader.buffered) this.trim(reader);
    if (this.bytes > this.maxBytes) this.makeRoom();
  }

  /** Forgets the frames that have left. */
  trim(reader: SlowReader, buffered = reader.buffered): void {
    const queue = this.queues.get(reader);
    if (!queue) return;
    const { frames } = queue;
    let gone = 0;
    for (; gone < frames.length && queue.bytes - frames[gone].bytes >= buffered; gone++) {
      queue.bytes -= frames[gone].bytes;
      if (--frames[gone].readers === 0) this.bytes -= frames[gone].bytes;
    }
    frames.splice(0, gone);
    if (frames.length === 0) this.queues.delete(reader);
  }

  private makeRoom(): void {
    for (const reader of this.queues.keys()) this.trim(reader);
    const shares = [...this.queues].map(([reader, { frames }]) => ({
      reader,
      bytes: frames.reduce((sum, { bytes, readers }) => sum + bytes / readers, 0),
    }));
    for (const { reader } of shares.sort((a, b) => b.bytes - a.bytes)) {
      if (this.bytes <= this.maxBytes * RELIEVED) return;
      this.trim(reader, 0);
      reader.evict();
    }
  }
}
