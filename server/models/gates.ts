import { Gate, type Traffic } from './gate';
import { Limit } from './limit';
import type { Model } from './model';

/** Polls that never wait for anything, as on SQLite, let the app's own work in after this long. */
const SLICE_MS = 10;
/** Measuring holds polls back, so the pause until the next is this many times what it took. */
const REST = 8;
const LEAST_REST_MS = 2000;
/** A queue that a lower limit has not emptied after this many rounds may be none of ours. */
const DOUBTFUL_ROUNDS = 3;

/** A gate for each model, and what they must decide together. */
export class Gates implements Traffic {
  private readonly byModel = new Map<string, Gate>();
  /** Those that wait for the event loop's next turn, or for memory. */
  private readonly held = new Set<Gate>();
  /** Those that have had a round in which polls waited. */
  private readonly seasoned = new WeakSet<Gate>();
  private sliceFrom?: number;
  private expectedBytes = 0;
  private measuring?: { gates: Gate[]; since: number };
  private measured = { at: -Infinity, restMs: 0 };

  /** `maxBytes`: what the results of all running polls may be expected to take. */
  constructor(private readonly maxBytes: number) {}

  find(model: string): Gate | undefined {
    return this.byModel.get(model);
  }

  of({ name, batchSize = 1 }: Model): Gate {
    const known = this.byModel.get(name);
    if (known?.batchSize === batchSize) return known;
    const rivals = [...this.byModel.values()].filter(({ running, limit }) => running > 0 && limit.mayQueue);
    const gate = new Gate(batchSize, new Limit(batchSize, rivals.length + 1), this);
    this.byModel.set(name, gate);
    return gate;
  }

  allows(gate: Gate): boolean {
    if (this.sliceFrom === undefined) {
      this.sliceFrom = Date.now();
      setTimeout(this.nextSlice);
    }
    const hasMemory = this.expectedBytes < this.maxBytes || gate.running === 0;
    if (hasMemory && Date.now() - this.sliceFrom < SLICE_MS) return true;
    this.held.add(gate);
    return false;
  }

  expect(bytes: number): void {
    const wasFull = this.expectedBytes >= this.maxBytes;
    this.expectedBytes += bytes;
    if (wasFull && this.expectedBytes < this.maxBytes) this.openHeld();
  }

  roundEnded(gate: Gate): void {
    const backlogged = [...this.byModel.values()].filter((each) => each.waiting > 0);
    gate.limit.adjust(Math.max(1, backlogged.length));
    if (gate.waiting > 0) this.considerMeasuring(gate, backlogged);
  }

  /**
   * A lasting queue looks just like a source that has become slower, so its idle time is measured again. All
   * models whose polls wait do that together. They may share a pool, where each would else take the others'
   * queue for the idle time, and add its own on top.
   */
  private considerMeasuring(gate: Gate, gates: Gate[]): void {
    if (this.measuring) return;
    const joinsQueue = !this.seasoned.has(gate) && gates.some(({ limit }) => limit.queuedRounds > 0);
    this.seasoned.add(gate);
    const isRested = Math.abs(Date.now() - this.measured.at) >= this.measured.restMs;
    if (!joinsQueue && !(isRested && gate.limit.queuedRounds >= DOUBTFUL_ROUNDS)) return;
    for (const each of gates) {
      each.limit.lower(gates.length);
      this.seasoned.add(each);
    }
    this.measuring = { gates, since: Date.now() };
  }

  private endMeasuring(): void {
    if (!this.measuring) return;
    const { gates, since } = this.measuring;
    if (gates.some(({ limit, waiting }) => limit.isMeasuring && waiting > 0)) return;
    this.measuring = undefined;
    this.measured = { at: Date.now(), restMs: Math.max(LEAST_REST_MS, REST * (Date.now() - since)) };
    for (const gate of gates) {
      gate.limit.restore();
      this.held.add(gate);
    }
  }

  private readonly nextSlice = (): void => {
    this.sliceFrom = undefined;
    this.endMeasuring();
    this.openHeld();
  };

  /** The one that goes first goes last the next time. */
  private openHeld(): void {
    if (this.held.size === 0) return;
    const [first, ...rest] = this.held;
    this.held.clear();
    for (const gate of [...rest, first]) gate.open();
  }
}
