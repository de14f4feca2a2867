import type { IDeferred, IQService, IRootScopeService } from 'angular';
import { EventEmitter } from 'eventemitter3';
import { CodedError } from '../../protocol/error';
import { byteLength, canonical, encode, type Json } from '../../protocol/json';
import type { Client } from '../client';
import type { LinkState } from '../models/link';
import { ModelFeed } from '../models/model-feed';
import { createModelLink } from '../models/model-link';
import { withOptions } from '../socket/rpc-options';

/**
 * The `ssMock` service, which plays the server. Each method that sends something also digests.
 * A method that is given no `where` reaches every link to the model.
 * @example
 * ssMock.push('orders', [{ id: 1 }]);
 * $scope.ship($scope.orders[0]);
 * expect(ssMock.calls('orders.ship')).toEqual([[1]]);
 * ssMock.answer('orders.ship', true);
 */
export interface SsMock {
  /** Sends a model's value, to the links that are open and to those that come later. */
  push(model: string, value: unknown, where?: unknown): void;
  /** Makes links `denied`, which takes their value away. */
  deny(model: string, where?: unknown): void;
  /** Makes links `stale`, as a poll that throws does. They keep their value. */
  fail(model: string, message: string, where?: unknown): void;
  /** The wheres that the model is linked with now. */
  links(model: string): unknown[];
  /** The arguments of each call of an action so far. */
  calls(action: string): unknown[][];
  /** Answers the oldest call of an action that is waiting, and throws if none is. */
  answer(action: string, value?: unknown): void;
  /** Fails the oldest call of an action that is waiting, and throws if none is. */
  reject(action: string, message: string, code?: string): void;
  /** Answers every call of an action, in the next digest. A function gets the arguments, and may throw. */
  whenRpc(action: string, answer: unknown): void;
  /** Publishes an event. */
  emit(event: string, ...args: unknown[]): void;
}

interface Call {
  action: string;
  args: unknown[];
  /** Absent once the call is answered. */
  waiting?: IDeferred<unknown>;
}

interface Address {
  model: string;
  /** Canonical, or undefined for every where. */
  where: string | undefined;
}

const parse = (text: string | undefined): unknown => (text ? JSON.parse(text) : undefined);
/** What the other side of a socket would get. */
const carried = <T>(value: T): T => parse(encode(value)) as T;
const reaches = (sent: Address, link: Address): boolean =>
  sent.model === link.model && (sent.where ?? link.where) === link.where;

/** The mock, and in `client` the part of the page's `ss` that ssAngular uses. */
export function createMock(
  $rootScope: IRootScopeService,
  $q: IQService,
): SsMock & { client: Pick<Client, 'event' | 'server'> & Record<'linkModel' | 'rpc', unknown> } {
  const feeds = new Map<ModelFeed, Address>();
  const history: [Address, Partial<LinkState<Json>>][] = [];
  const calls: Call[] = [];
  const answers = new Map<string, unknown>();
  const event = new EventEmitter<string>();
  const digest = (change: () => void): void =>
    void ($rootScope.$$phase ? change() : $rootScope.$apply(change));

  /** Each value counts as if it had been sent whole. */
  function apply(feed: ModelFeed, change: Partial<LinkState<Json>>): void {
    feed.set({ ...change, bytes: feed.state.bytes + byteLength(JSON.stringify(change.value) ?? '') });
  }

  function send(model: string, where: unknown, change: Partial<LinkState<Json>>): void {
    const sent = { model, where: where === undefined ? undefined : canonical(where) };
    history.push([sent, change]);
    digest(() => feeds.forEach((address, feed) => reaches(sent, address) && apply(feed, change)));
  }

  function feedOf(model: string, where: unknown): ModelFeed {
    const address = { model, where: canonical(where) };
    for (const [feed, open] of feeds) if (reaches(address, open)) return feed;
    // No poll is to come, so a guess gives way at the answer.
    const feed: ModelFeed = new ModelFeed(
      () => feeds.delete(feed),
      (done) => done(),
    );
    feeds.set(feed, address);
    for (const [sent, change] of history) if (reaches(sent, address)) apply(feed, change);
    return feed;
  }

  const linkModel = (model: string, where?: unknown, onValue?: (value: unknown) => void) =>
    createModelLink((next) => feedOf(model, next), where, onValue);

  function take(action: string, call = calls.find((each) => each.action === action && each.waiting)) {
    const waiting = call?.waiting;
    if (!waiting) {
      const others = calls.filter((each) => each.waiting).map((each) => each.action);
      throw new Error(
        `No call of ${action} is waiting for an answer. Waiting: ${others.join(', ') || 'none'}`,
      );
    }
    delete call.waiting;
    return waiting;
  }

  function answerAsTold(call: Call): void {
    if (!call.waiting || !answers.has(call.action)) return;
    const waiting = take(call.action, call);
    const answer = answers.get(call.action);
    try {
      const value: unknown = typeof answer === 'function' ? answer(...call.args) : answer;
      waiting.resolve($q.when(value).then(carried));
    } catch (error) {
      waiting.reject(error);
    }
  }

  // A `$q` promise where the client has a native one, so that a spec needs no `await`.
  function rpc(action: string, args: unknown[]) {
    const waiting = $q.defer();
    if (typeof args.at(-1) === 'function') waiting.promise.then(args.pop() as () => void, () => {});
    const call = { action, args: carried(args), waiting };
    calls.push(call);
    answerAsTold(call);
    return waiting.promise;
  }

  return {
    client: {
      rpc: withOptions(rpc),
      linkModel,
      event,
      server: Object.assign(new EventEmitter<string>(), { reconnect: async () => {} }),
    },
    push(model, value, where) {
      if (value === undefined) throw new TypeError(`push('${model}', value) needs a JSON value`);
      send(model, where, { value: carried(value as Json), status: 'live', error: undefined });
    },
    deny(model, where) {
      const error = new CodedError('DENIED', `The link to ${model} was denied`);
      send(model, where, { value: undefined, status: 'denied', error });
    },
    fail(model, message, where) {
      send(model, where, { status: 'stale', error: new CodedError('POLL_FAILED', message) });
    },
    links: (model) =>
      [...feeds.values()].filter((link) => link.model === model).map((link) => parse(link.where)),
    calls: (action) => calls.filter((call) => call.action === action).map((call) => call.args),
    answer(action, value) {
      const waiting = take(action);
      digest(() => waiting.resolve(carried(value)));
    },
    reject(action, message, code = 'ACTION_FAILED') {
      const waiting = take(action);
      digest(() => waiting.reject(new CodedError(code, message)));
    },
    whenRpc(action, answer) {
      answers.set(action, answer);
      calls.forEach(answerAsTold);
    },
    emit: (name, ...args) => digest(() => event.emit(name, ...carried(args))),
  };
}
