import { isPointer, keysOf } from '../../protocol/pointer';
import type { Frame } from '../contract';
import type { Peer } from '../core/socket/peer';
import { NO_ROOM, type Account } from './account';
import type { Hold, Part, Publisher, Reader } from './publisher';
import { ErrorResponse, invalidParams, overLimit } from './response';
import { follow, operation, type Topic } from './topic';
import { isContainer, type Vertex } from './vertex';

interface Subscription extends Hold {
  count: number;
  /**
   * `unanswered` until SUB's reply is out, then `new` until its first value is. It is `behind` if it has
   * missed a change because the client was reading slowly.
   */
  state: 'unanswered' | 'new' | 'current' | 'behind';
  /** Whether the client was last told that nothing is there. */
  removed: boolean;
}

/** An order that is after every change. */
const LAST = 2 ** 52;

/** What a subscription takes, with a topic of its own, which watches each step of the pointer. */
const bytesOf = (pointer: string): number => 512 + keysOf(pointer).length * (256 + pointer.length);

function badPointer(pointer: unknown): ErrorResponse {
  if (pointer === '') return invalidParams('The whole model cannot be subscribed to. Name a member of it');
  return invalidParams('The first param must be a JSON Pointer, such as "/items"');
}

/** The operation that puts a subscription's whole value right, if it needs one. */
function wholePart({ id, topic, state, removed }: Subscription): Part | undefined {
  const gone = topic.value === undefined;
  if (gone && removed) return undefined;
  let op = state === 'new' || (topic.isItem && !removed) ? 'replace' : 'add';
  // To remove an item would move the next ones in the client's copy, so it is replaced by null.
  if (gone && !topic.isItem) op = 'remove';
  // A first value already holds the changes that an outer subscription is sent, so it must follow them.
  const order = state === 'current' ? topic.replaced! : LAST + topic.above.length;
  const json = (): string => operation(op, topic.pointer, op === 'remove' ? undefined : topic.whole());
  return { name: `${id} ${op} ${state}`, topic, entries: () => [{ order, json }] };
}

/** One connection's subscriptions. */
export class Subscriber implements Reader {
  private readonly subscriptions = new Map<string, Subscription>();
  /** Those that have something to send. */
  private readonly owed = new Set<Subscription>();

  constructor(
    private readonly peer: Peer,
    private readonly publisher: Publisher,
    private readonly roots: { model: Vertex; session: Vertex },
    private readonly account: Account,
  ) {
    peer.on('drain', () => this.owed.size > 0 && publisher.wake(this));
  }

  /** `afterReply` runs what it is given once the call's reply has been sent. */
  subscribe(pointer: unknown, afterReply: (task: () => void) => void): ErrorResponse | void {
    if (typeof pointer !== 'string' || !isPointer(pointer)) return badPointer(pointer);
    // The rest of a batch may run after its connection has gone.
    if (this.peer.closed) return;
    const existing = this.subscriptions.get(pointer);
    if (existing) return void existing.count++;
    const { limits, subscriptions: budget, payer } = this.account;
    if (this.subscriptions.size >= limits.subscriptions) {
      return overLimit(`A connection may have ${limits.subscriptions} subscriptions. UNSUB one first`);
    }
    const root = keysOf(pointer)[0] === 'session' ? this.roots.session : this.roots.model;
    const { value } = follow(root, pointer);
    if (!isContainer(value)) {
      const cause = value === undefined ? 'Nothing is' : 'No object or array is';
      return new ErrorResponse(0, 'Application error', `${cause} at ${pointer} to subscribe to`);
    }
    if (!budget.allows(payer, bytesOf(pointer))) return NO_ROOM;
    budget.charge(payer, bytesOf(pointer));
    const hold = this.publisher.hold(root, pointer, this);
    const subscription: Subscription = { ...hold, count: 1, state: 'unanswered', removed: false };
    this.subscriptions.set(pointer, subscription);
    afterReply(() => {
      if (subscription.count === 0) return;
      subscription.state = 'new';
      this.owed.add(subscription);
      this.publisher.wake(this);
    });
  }

  unsubscribe(pointer: unknown): ErrorResponse | void {
    if (typeof pointer !== 'string' || !isPointer(pointer)) return badPointer(pointer);
    const subscription = this.subscriptions.get(pointer);
    if (subscription && --subscription.count === 0) this.remove(subscription);
  }

  end(): void {
    for (const subscription of this.subscriptions.values()) this.remove(subscription);
  }

  touch({ pointer }: Topic): void {
    const subscription = this.subscriptions.get(pointer);
    if (subscription && subscription.state !== 'unanswered') this.owed.add(subscription);
  }

  collect(): Part[] {
    if (this.peer.congested) {
      for (const each of this.owed) if (each.state === 'current') each.state = 'behind';
      return [];
    }
    const parts = [];
    for (const subscription of this.owed) {
      const part = this.partFor(subscription);
      if (part) parts.push(part);
      subscription.state = 'current';
      subscription.removed = subscription.topic.value === undefined && !subscription.topic.isItem;
    }
    this.owed.clear();
    return parts;
  }

  deliver(frame: Frame): void {
    this.peer.deliver(frame);
  }

  private partFor(subscription: Subscription): Part | undefined {
    const { id, topic, state } = subscription;
    // An outer subscription carries the same changes, and a splice that is applied twice does harm.
    const covered = topic.above.some(
      (pointer) => (this.subscriptions.get(pointer)?.state ?? 'unanswered') !== 'unanswered',
    );
    if (covered) return state === 'new' && topic.value !== undefined ? wholePart(subscription) : undefined;
    if (state !== 'current' || topic.replaced !== undefined) return wholePart(subscription);
    return { name: `${id}`, topic, entries: () => topic.entries };
  }

  private remove(subscription: Subscription): void {
    subscription.count = 0;
    subscription.release();
    this.account.subscriptions.charge(this.account.payer, -bytesOf(subscription.topic.pointer));
    this.subscriptions.delete(subscription.topic.pointer);
    this.owed.delete(subscription);
  }
}
