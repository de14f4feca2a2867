import type { Json } from '../../protocol/json';
import type { Guess } from '../socket/rpc-options';
import type { Change } from './change';
import { Feed, type Link } from './link';
import { HOLD_MS, type ModelFeed } from './model-feed';

/** What a link to a model can do beyond any other. Neither needs a `this`. */
export interface ModelControls<T = unknown, Where = unknown> {
  /**
   * Moves the link to another where. Until that has a value, the link is `loading` and keeps the old one.
   * @example orders.setWhere({ limit: orders.value.length + 50 });
   */
  setWhere(where: Where): void;
  /**
   * Describes a guess for `rpc.with`. `change` gets a copy of the value and returns the new one. It may run again.
   * @example ss.rpc.with({ optimistic: orders.edit((rows) => [...rows, order]) })('orders.add', order);
   */
  edit(change: (value: T) => T): Guess;
}

/** What `linkModel` returns. */
export interface ModelLink<T = unknown, Where = unknown> extends Link<T>, ModelControls<T, Where> {}

/** `feedOf` finds or opens the feed of a where. `from` is the one that the link shows meanwhile. */
export function createModelLink(
  feedOf: (where: unknown, from?: ModelFeed) => ModelFeed,
  where: unknown,
  onValue?: (value: Json) => void,
): ModelLink<Json> {
  /** Empty once the link has ended. */
  const holds = new Map<ModelFeed, Link>();
  /** These differ while the link moves. The old where stays linked, so a logout takes its value away too. */
  let wanted = feedOf(where);
  let shown = wanted;
  /**
   * Writes that the new where may lack, each as the way to ask for it. To show that where now would make the row
   * go and come back.
   */
  const writes = new Set<() => void>();

  const own = new Feed<Json>(() => {
    wanted.followers.delete(link);
    for (const hold of holds.values()) hold.unlink();
    holds.clear();
  });

  function update(): void {
    const { value, status, error } = wanted.state;
    const isHere = value !== undefined;
    if ((isHere && !writes.size) || status === 'denied' || shown.state.value === undefined) shown = wanted;
    for (const [feed, hold] of holds)
      if (feed !== shown && feed !== wanted && holds.delete(feed)) hold.unlink();
    own.set(shown === wanted ? shown.state : { ...shown.state, status: isHere ? 'loading' : status, error });
  }

  function follow(feed: ModelFeed): void {
    wanted.followers.delete(link);
    (wanted = feed).followers.add(link);
    if (!holds.has(feed)) {
      const hold = feed.link();
      holds.set(feed, hold);
      hold.subscribe(update);
    }
    update();
  }

  function awaitWrite(call: PromiseLike<unknown>): void {
    const timer = setTimeout(end, HOLD_MS);
    const ask = () => call.then(() => (shown === wanted ? end() : wanted.confirm(end)), end);
    function end(): void {
      clearTimeout(timer);
      writes.delete(ask);
      update();
    }
    writes.add(ask);
    ask();
  }

  function guess(change: Change, call: PromiseLike<unknown>): void {
    awaitWrite(call);
    shown.guess(change, call);
  }

  function move(next: unknown): void {
    const feed = feedOf(next, shown);
    // A where that is left on the way gives no receipt.
    for (const ask of writes) ask();
    if (shown.isConfirming) awaitWrite(Promise.resolve());
    follow(feed);
  }

  own.set(wanted.state);
  const link: ModelLink<Json> = Object.assign(own.link(onValue), {
    setWhere: (next: unknown) => void (holds.size && move(next)),
    edit: (change: Change): Guess => ({ show: (call) => void (holds.size && guess(change, call)) }),
  });
  follow(wanted);
  return link;
}
