import type { Json } from '../../../protocol/json';
import type { History } from '../history';
import type { Priority } from '../line';
import type { Model } from '../model';
import type { Outcome } from '../outcome';

/** One call of `ss.model.refresh`, which every process hears of. */
export interface RefreshCall {
  /** Absent if it comes from a process of an earlier release. */
  id?: string;
  /** Whether it was made on another process. Nobody here waits for it then. */
  isRemote: boolean;
}

/** A channel, as its seat sees it. */
export interface Shared {
  readonly model: Model;
  readonly history: History;
  readonly outcome: Outcome;
  startPolling(): void;
  /** Takes nothing more from the polls that it has begun. */
  stopPolling(): void;
  /** Resolves when a poll of this process that starts from now on is over, or at `stopPolling`. */
  pollAgain(priority?: Priority): Promise<void>;
  /** Takes the outcome of another process's poll, and its value if that is new. False if it cannot. */
  adopt(outcome: Outcome, value: Json | undefined): Promise<boolean>;
}
