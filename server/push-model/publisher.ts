import type { Frame } from '../contract';
import { Topic, type Entry } from './topic';
import type { Vertex } from './vertex';

/** A piece of a PUB. Pieces with the same name hold the same entries. */
export interface Part {
  name: string;
  topic: Topic;
  entries(): Entry[];
}

export interface Reader {
  /** Notes that `topic` has changed in this tick. */
  touch(topic: Topic): void;
  /** What this client must be sent now. */
  collect(): Part[];
  deliver(frame: Frame): void;
}

/** A reader's hold on a topic. */
export interface Hold {
  id: number;
  topic: Topic;
  release(): void;
}

interface Audience {
  id: number;
  topic: Topic;
  readers: Set<Reader>;
}

/** The characters of the frames that are kept for other clients to share. */
const MAX_KEPT = 8 << 20;

function publication(parts: Part[]): Frame {
  const entries = parts.flatMap((part) => part.entries()).sort((a, b) => a.order - b.order);
  const patch = entries.map((entry) => entry.json()).join();
  return { text: `{"jsonrpc":"2.0","method":"PUB","params":[[${patch}]]}` };
}

/** Sends each client one PUB for each tick. Clients who are due the same one share its frame. */
export class Publisher {
  private readonly audiences = new WeakMap<Vertex, Map<string, Audience>>();
  private readonly changed = new Set<Audience>();
  private readonly due = new Set<Reader>();
  private lastId = 0;
  private scheduled = false;

  hold(root: Vertex, pointer: string, reader: Reader): Hold {
    const byPointer = this.audiences.get(root) ?? new Map<string, Audience>();
    const audience = byPointer.get(pointer) ?? this.open(root, pointer);
    this.audiences.set(root, byPointer.set(pointer, audience));
    const { id, topic, readers } = audience;
    readers.add(reader);
    const release = (): void => {
      readers.delete(reader);
      if (readers.size > 0) return;
      topic.end();
      byPointer.delete(pointer);
    };
    return { id, topic, release };
  }

  /** Has `reader` asked for its parts at the end of this tick. */
  wake(reader: Reader): void {
    this.due.add(reader);
    this.schedule();
  }

  private open(root: Vertex, pointer: string): Audience {
    const topic = new Topic(root, pointer, () => {
      this.changed.add(audience);
      this.schedule();
    });
    const audience: Audience = { id: ++this.lastId, topic, readers: new Set() };
    return audience;
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    // Later than any promise that is ready to settle, so a method's reply goes first.
    setImmediate(() => this.flush());
  }

  private flush(): void {
    const used = new Set<Topic>();
    for (const { topic, readers } of this.changed) {
      used.add(topic);
      for (const reader of readers) {
        reader.touch(topic);
        this.due.add(reader);
      }
    }
    const frames = new Map<string, Frame>();
    let kept = 0;
    for (const reader of this.due) {
      const parts = reader.collect();
      if (parts.length === 0) continue;
      const name = parts.map((part) => part.name).join();
      let frame = frames.get(name);
      if (!frame) {
        frame = publication(parts);
        // Clients that each differ a little would else keep a copy of the model each, until the loop ends.
        if ((kept += frame.text.length) > MAX_KEPT) {
          frames.clear();
          kept = 0;
        }
        frames.set(name, frame);
      }
      reader.deliver(frame);
      for (const part of parts) used.add(part.topic);
    }
    for (const topic of used) topic.reset();
    this.changed.clear();
    this.due.clear();
    this.scheduled = false;
  }
}
