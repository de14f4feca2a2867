import { EventEmitter, once } from 'node:events';

/**
 * Many actions never answer, and nothing tells those from one whose callback is still to come. So a call that
 * is not awaiting anything counts as running for only this long.
 */
export const UNANSWERED_MS = 10_000;

/** One running call. */
export interface Ticket {
  /** The call runs at least until this settles. */
  awaits(work: Promise<unknown>): void;
  answered(): void;
}

/** Counts the calls that are running, for the limit on each socket and for a clean stop. */
export class Calls {
  private readonly bySocket = new Map<string | undefined, number>();
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly events = new EventEmitter().setMaxListeners(0);

  countOf(socketId: string | undefined): number {
    return this.bySocket.get(socketId) ?? 0;
  }

  /** `counted` hears 1 as the call starts to count, and -1 as it stops. */
  begin(socketId: string | undefined, unanswered: () => void, counted: (change: number) => void): Ticket {
    let holds = 0;
    const count = (change: number): void => {
      counted(change);
      this.count(socketId, change);
    };
    const hold = (): (() => void) => {
      if (holds++ === 0) count(1);
      return () => void (--holds === 0 && count(-1));
    };
    const release = hold();
    const answered = (): void => {
      clearTimeout(timer);
      if (this.timers.delete(timer)) release();
    };
    const timer = setTimeout(() => {
      answered();
      unanswered();
    }, UNANSWERED_MS).unref();
    this.timers.add(timer);
    return {
      answered,
      awaits(work) {
        const settled = hold();
        work.then(settled, settled);
      },
    };
  }

  /** Resolves when this socket has no call running, or with no socket given when none has. */
  async idle(socketId?: string): Promise<void> {
    while (socketId === undefined ? this.bySocket.size > 0 : this.bySocket.has(socketId)) {
      await once(this.events, 'idle');
    }
  }

  /** Gives up on the calls that are left. */
  clear(): void {
    this.timers.forEach(clearTimeout);
    this.timers.clear();
    this.bySocket.clear();
    this.events.emit('idle');
  }

  private count(socketId: string | undefined, change: number): void {
    const count = this.countOf(socketId) + change;
    if (count > 0) this.bySocket.set(socketId, count);
    else if (this.bySocket.delete(socketId)) this.events.emit('idle');
  }
}
