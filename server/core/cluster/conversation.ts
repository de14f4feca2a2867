/** Redis cuts off a subscriber that is 8 MB behind for long, so no more than this is sent ahead of the reader. */
const WINDOW = 1 << 20;

/** One published text, from one member to another. */
export interface Envelope {
  from: string;
  to: string;
  /** The length of all that came before it, by which a loss shows. */
  at: number;
  /** How much the sender has read of the other direction. */
  read: number;
  /** The sender has missed something, and has given up all that the two had agreed on. */
  afresh?: true;
  /** The sender's leases have ended. */
  bye?: true;
  messages: unknown[];
}

/** Gives a message's JSON text when its turn comes, or nothing if it is no longer needed. */
export type Draft = () => string | undefined;

/** The messages between this member and one other: in order, a turn's worth at a time, and never lost unnoticed. */
export class Conversation {
  /** How many beats have passed since the last envelope came. */
  quietBeats = 0;
  private readonly drafts = new Set<Draft>();
  private readonly out = { sent: 0, read: 0 };
  private readonly in = { read: 0, confirmed: 0 };
  private flushing?: NodeJS.Immediate;

  constructor(
    private readonly from: string,
    private readonly to: string,
    private readonly publish: (text: string) => void,
  ) {}

  /** A draft that is waiting already keeps its place. */
  send(draft: Draft): void {
    this.drafts.add(draft);
    this.flushSoon();
  }

  /** False if something before it was lost. */
  receive({ at, read }: Envelope, length: number): boolean {
    const isNext = at === this.in.read;
    this.quietBeats = 0;
    this.in.read = at + length;
    this.out.read = read;
    if (this.in.read - this.in.confirmed > WINDOW / 2) this.post();
    this.flushSoon();
    return isNext;
  }

  /** Sends an envelope now. An empty one tells that this member lives. */
  post(flags?: Pick<Envelope, 'afresh' | 'bye'>, messages: string[] = []): void {
    const head = { from: this.from, to: this.to, at: this.out.sent, read: this.in.read, ...flags };
    const text = `${JSON.stringify(head).slice(0, -1)},"messages":[${messages}]}`;
    this.out.sent += text.length;
    this.in.confirmed = this.in.read;
    this.publish(text);
  }

  end(): void {
    this.drafts.clear();
    clearImmediate(this.flushing);
  }

  private flushSoon(): void {
    if (this.drafts.size > 0) this.flushing ??= setImmediate(() => this.flush());
  }

  private flush(): void {
    this.flushing = undefined;
    const messages: string[] = [];
    let room = WINDOW - (this.out.sent - this.out.read);
    for (const draft of this.drafts) {
      if (room <= 0) break;
      this.drafts.delete(draft);
      const text = draft();
      if (text === undefined) continue;
      messages.push(text);
      room -= text.length;
    }
    if (messages.length > 0) this.post(undefined, messages);
  }
}
