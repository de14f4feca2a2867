import type { StandardSchemaV1 } from '@standard-schema/spec';
import { CodedError } from '../../protocol/error';
import type { Json } from '../../protocol/json';
import type { RowKey } from '../../protocol/models';
import type { MiddlewareTree, Request, ResponderApi } from '../contract';
import type { LossListener } from '../patch/loss';
import type { Watcher } from '../sources/trace';
import type { Abort } from './abort';
import type { Claim, Presence } from './presence';

/** Who may share a channel: everyone, the links of one user, or nobody. */
export type Share = 'all' | 'user' | 'none';

/** A client's where. `text` is the same whatever the key order; `read` gives a copy, which its caller may change. */
export interface Where {
  text: string;
  /** The same for what a schema made of it. */
  checkedText?: string;
  read(): unknown;
}

/** Who is asking: a request before its middleware has been named. */
export type Asker = Pick<Request, 'socketId' | 'sessionId' | 'clientIp' | 'transport'>;

/** What a link has once its middleware has let it through. */
export interface Pass {
  asker: Asker;
  /** The request as the middleware left it, if any ran. */
  request?: Request;
  userId?: unknown;
  /** Only from a presence model. */
  claim?: Claim;
}

/** One poll, as a model sees it. */
export interface PollJob {
  where: Where;
  /** The newest link's. A model shows the app only as much of it as its `share` allows. */
  pass: Pass;
  lastHash: unknown;
  abort: Abort;
  /** Whom the poll's reads are put down to. */
  watch?: Watcher;
  /**
   * The poll is over at the first call of any of these. A classic model may go on calling them.
   * `afterOthers`: the result is read now, but sent only once the polls that are due with it have begun.
   */
  give(result: unknown, afterOthers?: boolean): void;
  deny(): void;
  fail(error: unknown): void;
}

export interface ModelSettings {
  name: string;
  /** From the app's root, for messages. */
  file: string;
  pollFreq: number;
  /** How far a watch may stretch the interval. Absent where the app has stated a `pollFreq`. */
  maxInterval?: number;
  key?: RowKey;
  /** Told of each part of a result whose content JSON leaves out. */
  onLoss?: LossListener;
  schema?: StandardSchemaV1;
}

/** A model file in either form. */
export interface Model extends ModelSettings {
  share: Share;
  /** When a link passes its middleware again. Unless `never`, also when its session changes. */
  recheck: 'never' | 'now and then' | 'each poll' | 'within its poll';
  /** With `pollMany`: the most polls in one call. Its channels come due together, not spread over the interval. */
  batchSize?: number;
  /** Set if it is polled once for the cluster: by one of the processes where this is the same. */
  edition?: string;
  /** Runs one link's middleware. Rejects with `denial()` if that refuses. */
  admit(asker: Asker, where: Where): Promise<Pass>;
  poll(job: PollJob): void;
  /** Only a presence model has this. */
  members?(where: Where): Promise<Json[]>;
}

/** What a model needs of its host. */
export interface Surroundings {
  ss: ResponderApi;
  middleware: MiddlewareTree;
  /** The most milliseconds that may pass between two runs of a link's middleware. */
  recheck: number;
  /** Absent on SocketStream's own host. */
  presence?: Presence;
}

export function denial(model: string, why = 'was denied'): CodedError {
  return new CodedError('DENIED', `The link to ${model} ${why}`);
}
