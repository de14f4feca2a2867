import { AsyncLocalStorage } from 'node:async_hooks';
import type { Read } from './catalog';
import type { Pins } from './values';

/**
 * How well a change was narrowed, from best to worst:
 * - `hit`: to a few polls, which read what changed;
 * - `maybe`: to a few, which may have;
 * - `resumed`: not at all, since the source has been down;
 * - `crowd`: to many.
 */
export type Aim = 'hit' | 'maybe' | 'resumed' | 'crowd';

export interface Notice {
  readonly aim: Aim;
  /** By `tick`. A poll that began later has seen the change. */
  readonly at: number;
  readonly source: string;
  readonly name: string | undefined;
}

/** A channel, as a source sees it. */
export interface Watcher {
  notice(notice: Notice): void;
  /** Its running poll is about to read, in `trace`. */
  follow(trace: Trace): void;
  /** Whether it has heard of changes to this read since before its running poll. */
  knew(key: string): boolean;
  /** A trace has become whole, or a source has gone down. */
  review(): void;
}

/** A source, as a trace sees it. */
export interface Origin {
  readonly name: string;
  readonly mode: string;
  readonly isUp: boolean;
  forget(trace: Trace, reads: Iterable<Read<Trace>>): void;
}

let clock = 0;
/** Orders polls and changes, which a clock of milliseconds could not. */
export const tick = (): number => ++clock;

/** Made with the first source: once in use, it slows every promise of the process a little. */
let storage: AsyncLocalStorage<Trace> | undefined;

export function startTracing(): void {
  storage ??= new AsyncLocalStorage();
}

export const isTracing = (): boolean => storage !== undefined;

/** What one call of a poll read. The channels of one `pollMany` call share it. */
export class Trace {
  readonly startedAt = tick();
  readonly watchers: Set<Watcher>;
  /** For each source, its reads by their keys. */
  readonly reads = new Map<Origin, Map<string, Read<Trace>>>();
  /** Whether it read something whose changes are never told. */
  isBlind = false;
  private running = true;
  /** Queries whose reads are not known yet. */
  private awaited = 0;

  private constructor(watchers: Watcher[]) {
    this.watchers = new Set(watchers);
  }

  /** Puts down to `watchers` all that `poll` reads, now or after an `await`. */
  static run<T>(watchers: Watcher[], poll: () => T): T {
    if (!storage) return poll();
    const trace = new Trace(watchers);
    for (const watcher of watchers) watcher.follow(trace);
    return storage.run(trace, poll);
  }

  /** A connection or a timer that a poll made keeps its context for ever, so one that has ended is no one's. */
  static get current(): Trace | undefined {
    const trace = storage?.getStore();
    return trace?.running && trace.watchers.size > 0 ? trace : undefined;
  }

  static keyOf(source: number, name: string | undefined, pins: Pins): string {
    return JSON.stringify([source, name, ...pins]);
  }

  get isWhole(): boolean {
    return !this.running && this.awaited === 0;
  }

  has(key: string): boolean {
    for (const reads of this.reads.values()) if (reads.has(key)) return true;
    return false;
  }

  notify(notice: Notice): void {
    for (const watcher of this.watchers) watcher.notice(notice);
  }

  /** Keeps it from being whole until the function that this returns is called. */
  hold(): () => void {
    let held = true;
    this.awaited++;
    return () => {
      if (held) this.awaited--;
      held = false;
      if (this.isWhole) for (const watcher of [...this.watchers]) watcher.review();
    };
  }

  end(): void {
    this.running = false;
  }

  leave(watcher: Watcher): void {
    if (!this.watchers.delete(watcher) || this.watchers.size > 0) return;
    for (const [origin, reads] of this.reads) origin.forget(this, reads.values());
    this.reads.clear();
  }
}
