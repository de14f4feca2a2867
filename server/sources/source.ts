import { inspect } from 'node:util';
import { Dispatcher } from './dispatcher';
import { log } from './log';
import { startTracing, Trace } from './trace';
import { pinsOf, type Values } from './values';

export interface SourceOptions {
  /** How it learns of changes, in a few words, for the inspector. */
  mode?: string;
  /** Called with true as the first poll reads from it, and with false once no channel is left that did. */
  onWatched?(watched: boolean): void;
}

/** One poll's query, whose reads can be named after the poll has moved on, or has ended. */
export interface Reading {
  /** As `Source.read`. */
  read(name?: string, values?: Values): void;
  /** It also reads something whose changes are never told, so its channel keeps its usual interval. */
  blind(): void;
  /** All its reads have been named. */
  end(): void;
}

function checked(name: unknown): string | undefined {
  if (name === undefined || typeof name === 'string') return name;
  throw new TypeError(`The name of what was read or changed must be a string, not ${inspect(name)}`);
}

/**
 * Ties polls to the changes of something that they read. It only says when to poll, so a mistake here can make
 * a value late, but never wrong.
 *
 * @example
 * export const shop = new Source('shop');
 * shop.read('orders', { customer });            // in a poll
 * shop.changed('orders', { customer: 5 });      // wherever the app hears of a change
 */
export class Source {
  private readonly dispatcher: Dispatcher;

  constructor(name: string, options: SourceOptions = {}) {
    if (typeof name !== 'string') throw new TypeError(`A source needs a name, not ${inspect(name)}`);
    startTracing();
    this.dispatcher = new Dispatcher(name, options.mode ?? 'told by the app', (watched) => {
      try {
        options.onWatched?.(watched);
      } catch (error) {
        log('error', `onWatched of the source ${name}: ${inspect(error)}`);
      }
    });
  }

  get mode(): string {
    return this.dispatcher.mode;
  }

  set mode(mode: string) {
    this.dispatcher.mode = mode;
  }

  /** Whether any channel reads from it. */
  get watched(): boolean {
    return this.dispatcher.traces.size > 0;
  }

  /**
   * Says that the running poll reads `name`, and only where the fields have these `values`. With no name, it
   * reads everything. Outside a poll this does nothing.
   */
  read(name?: string, values?: Values): void {
    const trace = Trace.current;
    if (trace) this.dispatcher.read(trace, checked(name), pinsOf(values));
  }

  /** For a driver that learns only later what a query read. Outside a poll there is no reading. */
  reading(): Reading | undefined {
    const trace = Trace.current;
    if (!trace) return undefined;
    this.dispatcher.enter(trace);
    return {
      read: (name, values) => this.dispatcher.read(trace, checked(name), pinsOf(values)),
      blind: () => void (trace.isBlind = true),
      end: trace.hold(),
    };
  }

  /**
   * Says that `name` has changed, once a poll would see it. `values` are the row's: give a field's old and new
   * value as a list, and leave out a field of which either is unknown. With no name, anything may have changed.
   */
  changed(name?: string, values?: Values): void {
    this.dispatcher.changed(checked(name), pinsOf(values));
  }

  /** Changes may go unheard from now on, so its channels poll at their usual interval. */
  down(): void {
    this.dispatcher.setUp(false);
  }

  /** Changes are heard again. Each of its channels polls once, for what was missed. */
  up(): void {
    this.dispatcher.setUp(true);
  }
}
