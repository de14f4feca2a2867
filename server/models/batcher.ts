import { CodedError } from '../../protocol/error';
import { isThenable } from '../../protocol/json';
import { attempt } from '../app/chain';
import { Trace } from '../sources/trace';
import type { Abort } from './abort';
import type { PollJob, Share } from './model';

/** The second argument of `pollMany`. */
export interface PollManyContext<UserId = string> {
  /** Aborts when that of every where has. */
  signal: AbortSignal;
  /** With `share = 'user'`: the user of each where. */
  userIds?: UserId[];
}

export type PollMany = (wheres: unknown[], context: PollManyContext<unknown>) => unknown;

/** The least time between two calls that are not full, so a stream of new links cannot flood the database. */
const GAP_MS = 50;

/** Aborts once all of `aborts` have. */
function everySignal(aborts: Abort[]): AbortSignal {
  const all = new AbortController();
  // Only the first that is still open needs a listener.
  const watch = (from: number): void => {
    while (aborts[from]?.aborted) from++;
    if (from === aborts.length) all.abort(aborts[from - 1].signal.reason);
    else aborts[from].signal.addEventListener('abort', () => watch(from + 1), { once: true });
  };
  watch(0);
  return all.signal;
}

/** Gathers the polls that come due together into calls of a model's `pollMany`. */
export class Batcher {
  private due: PollJob[] = [];
  private timer?: NodeJS.Timeout;
  private flushedAt = -Infinity;

  constructor(
    private readonly pollMany: PollMany,
    private readonly model: { file: string; share: Share; batchSize: number },
  ) {}

  readonly poll = (job: PollJob): void => {
    if (this.due.push(job) >= this.model.batchSize) return this.flush();
    const wait = Math.min(GAP_MS, Math.max(0, this.flushedAt + GAP_MS - Date.now()));
    this.timer ??= setTimeout(() => this.flush(), wait).unref();
  };

  private flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.flushedAt = Date.now();
    const jobs: PollJob[] = [];
    for (const job of this.due.splice(0)) {
      if (job.abort.aborted) job.fail(job.abort.signal.reason);
      else jobs.push(job);
    }
    if (jobs.length === 0) return;
    const watches = jobs.flatMap((job) => job.watch ?? []);
    attempt(
      () => Trace.run(watches, () => this.call(jobs)),
      (error) => jobs.forEach((job) => job.fail(error)),
    );
  }

  private async call(jobs: PollJob[]): Promise<void> {
    const { pollMany, model } = this;
    const context: PollManyContext<unknown> = { signal: everySignal(jobs.map((job) => job.abort)) };
    if (model.share === 'user') context.userIds = jobs.map((job) => job.pass.userId);
    const wheres = jobs.map((job) => job.where.read());
    const returned = pollMany(wheres, context);
    // During a needless `await`, the next poll could change the result in place.
    const results = isThenable(returned) ? await returned : returned;
    // With one missing, each later result would go to the wrong client.
    if (!Array.isArray(results) || results.length !== jobs.length) {
      const got = Array.isArray(results) ? `${results.length} results` : 'no array';
      throw new CodedError(
        'BAD_MODEL',
        `pollMany of ${model.file} returned ${got} for ${jobs.length} wheres`,
      );
    }
    jobs.forEach((job, i) => (results[i] instanceof Error ? job.fail(results[i]) : job.give(results[i])));
  }
}
