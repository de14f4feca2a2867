import { CodedError } from '../../protocol/error';
import type { Json } from '../../protocol/json';
import { Feed, type Link } from '../models/link';
import { RpcError, type Calls } from './calls';
import { Copies, type Published } from './copies';

interface Subscription {
  pointer: string;
  feed: Feed<Json>;
  /** Whether a SUB has been sent on this connection, and not refused. */
  asked: boolean;
}

/** One SUB for each pointer that has links, on each connection. */
export class Subscriptions {
  private readonly all = new Map<string, Subscription>();
  private readonly copies = new Copies((pointer) => this.all.get(pointer)?.feed.state.value);
  private state: 'suspended' | 'active' | 'ended' = 'suspended';

  constructor(private readonly calls: Calls) {}

  link(pointer: string, onValue?: (value: Json) => void): Link<Json> {
    const subscription: Subscription = this.all.get(pointer) ?? {
      pointer,
      feed: new Feed(() => this.remove(subscription)),
      asked: false,
    };
    this.all.set(pointer, subscription);
    this.ask(subscription);
    return subscription.feed.link(onValue);
  }

  resume(): void {
    if (this.state === 'ended') return;
    this.state = 'active';
    for (const subscription of [...this.all.values()]) this.ask(subscription);
  }

  /** Links keep their values, as `stale`. Those with none go on loading, unless this is `final`. */
  suspend(error: CodedError, final = false): void {
    this.state = final ? 'ended' : 'suspended';
    this.copies.clear();
    for (const subscription of this.all.values()) subscription.asked = false;
    for (const { feed } of [...this.all.values()]) {
      if (feed.state.value !== undefined) feed.set({ status: 'stale', error });
      else if (final) feed.set({ status: 'failed', error });
    }
  }

  receive(patch: Published[], bytes: number): void {
    let changed;
    try {
      changed = this.copies.apply(patch);
    } catch (cause) {
      return this.startOver(cause);
    }
    for (const [pointer, value] of changed) {
      const feed = this.all.get(pointer)?.feed;
      if (!feed || this.state !== 'active') continue;
      if (value !== undefined && value !== null) {
        feed.set({ value, status: 'live', error: undefined, bytes: feed.state.bytes + bytes });
      } else if (feed.state.status !== 'failed') {
        const error = new CodedError('NOT_FOUND', `Nothing is at ${pointer} any more`);
        feed.set({ value: undefined, status: 'failed', error });
      }
    }
  }

  private ask(subscription: Subscription): void {
    if (this.state !== 'active' || subscription.asked) return;
    const { pointer, feed } = subscription;
    subscription.asked = true;
    this.calls.make('SUB', [pointer], (refusal) => {
      if (!refusal) return this.copies.add(pointer);
      if (!(refusal instanceof RpcError)) return;
      subscription.asked = false;
      const why = `${refusal.data ?? refusal.message}`;
      const error = new CodedError(refusal.code === 0 ? 'NOT_FOUND' : 'REFUSED', why, { cause: refusal });
      feed.set({ value: undefined, status: 'failed', error });
    });
    if (feed.state.status === 'failed') feed.set({ status: 'loading', error: undefined });
  }

  private remove(subscription: Subscription): void {
    this.all.delete(subscription.pointer);
    this.unsubscribe(subscription);
  }

  private unsubscribe({ pointer, asked }: Subscription): void {
    // Until the reply, changes to inner pointers still come as changes to this one.
    if (asked) this.calls.make('UNSUB', [pointer], () => this.copies.delete(pointer));
  }

  /** Asks for every value anew, since a copy no longer matches the server's. */
  private startOver(cause: unknown): void {
    for (const subscription of this.all.values()) this.unsubscribe(subscription);
    const error = new CodedError('BAD_PATCH', 'An update did not fit, so the value is being fetched', {
      cause,
    });
    this.suspend(error);
    this.resume();
  }
}
