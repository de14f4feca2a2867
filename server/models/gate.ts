import { Timer } from '../../protocol/timer';
import type { Limit } from './limit';
import { Line, type Waiter } from './line';
import type { Round } from './round';

/** One poll's place at a gate. */
export interface Ticket extends Waiter {
  /** The memory that its result took the last time, or 0. */
  readonly bytes: number;
  start(): void;
}

/** What a gate shares with those of the other models. */
export interface Traffic {
  /** If not, `gate` is opened again when it may. */
  allows(gate: Gate): boolean;
  /** The results of the polls that are running will take this much more memory, or less. */
  expect(bytes: number): void;
  roundEnded(gate: Gate): void;
}

/** A poll counts as hung after this long, or after several times what the model's polls take. */
const HUNG_MS = 1000;
const HUNG_TIMES = 4;
/** What a call is expected to give for wheres that have had no result yet. */
const UNKNOWN_BYTES = 256 << 10;

/** Lets one model's polls run as fast as its source answers them, and has the rest wait. */
export class Gate {
  private readonly line = new Line<Ticket>();
  /** Oldest first. */
  private readonly inside = new Map<Ticket, { since: number; bytes: number; round?: Round }>();
  private readonly watchdog = new Timer();
  private usualMs = 0;
  private usualBytes = 0;
  private opening = false;

  constructor(
    readonly batchSize: number,
    readonly limit: Limit,
    private readonly traffic: Traffic,
  ) {}

  get waiting(): number {
    return this.line.size;
  }

  get running(): number {
    return this.inside.size;
  }

  /** Starts the poll, now or when its turn comes. */
  enter(ticket: Ticket): void {
    if (this.waiting === 0 && this.hasRoom()) this.admit(ticket);
    else this.line.add(ticket);
  }

  /** For a poll that is over, or no longer wanted. `ms`: its time, if it gave a result. */
  leave(ticket: Ticket, ms?: number): void {
    if (ms !== undefined) this.usualMs += (ms - this.usualMs) * (this.usualMs === 0 ? 1 : 0.2);
    const stay = this.inside.get(ticket);
    if (!stay) return void this.line.delete(ticket);
    this.inside.delete(ticket);
    if (this.running === 0) this.watchdog.clear();
    stay.round?.end(ms);
    if (this.limit.round.isOver) this.traffic.roundEnded(this);
    this.traffic.expect(-stay.bytes);
    this.open();
  }

  /** Learns from one result how big the next will be. */
  noteSize(bytes: number): void {
    this.usualBytes += (bytes - this.usualBytes) / 4;
  }

  /** Starts as many of the waiting polls as may run. */
  open(): void {
    // A poll that starts may end a channel, and so come back here.
    if (this.opening) return;
    this.opening = true;
    while (this.waiting > 0 && this.hasRoom()) this.admit(this.line.take());
    this.opening = false;
  }

  private hasRoom(): boolean {
    return this.running < this.limit.value && this.traffic.allows(this);
  }

  private admit(ticket: Ticket): void {
    const { round } = this.limit;
    const counts = round.begin(this.running + 1, this.waiting > 0);
    const bytes = Math.ceil(Math.max(ticket.bytes || UNKNOWN_BYTES / this.batchSize, this.usualBytes));
    this.inside.set(ticket, { since: Date.now(), bytes, round: counts ? round : undefined });
    if (this.running === 1) this.watchdog.set(HUNG_MS, this.dropHung);
    this.traffic.expect(bytes);
    ticket.start();
  }

  /** A hung poll goes on, but gives up its place: a few bad wheres must not stop the whole model. */
  private readonly dropHung = (): void => {
    const patience = Math.max(HUNG_MS, HUNG_TIMES * this.usualMs);
    for (const [ticket, { since }] of this.inside) {
      const age = Date.now() - since;
      // The clock may have been set back.
      if (age >= 0 && age < patience) return this.watchdog.set(patience - age, this.dropHung);
      this.leave(ticket);
    }
  };
}
