import type { IExceptionHandlerService, IPromise, IQService, IRootScopeService } from 'angular';
import { keepingFocus } from './focus';

/** Where all that comes from the server waits for a digest, so that what arrives together shares one. */
export interface Inbox {
  /** Runs `job` in a digest, after the jobs before it. A job that is already waiting runs once. */
  post(job?: () => void): void;
  /** Runs `job` in the digest after that of the answers that are waiting, or never if there are none. */
  afterAnswers(job: () => void): void;
  /** A `$q` promise that settles after everything that arrived before `answer` has reached its scope. */
  adopt<T>(answer: PromiseLike<T>, onValue?: (value: T) => void): IPromise<T>;
}

/** Each message is a task of its own, so only a pause can tell that a burst of them is over. */
const PAUSE_MS = 4;
/** A stream that never pauses must still be shown. */
const LONGEST_WAIT_MS = 50;

export function createInbox(
  $rootScope: IRootScopeService,
  $q: IQService,
  $exceptionHandler: IExceptionHandlerService,
): Inbox {
  const jobs = new Set<() => void>();
  const answers = new Set<() => void>();
  const later: (() => void)[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  let waitingSince: number | undefined;

  function run(): void {
    for (const job of jobs) {
      jobs.delete(job);
      try {
        job();
      } catch (error) {
        $exceptionHandler(error as Error);
      }
      // `$q` has only queued the answer's callbacks, and what came after the answer must not overtake them.
      if (answers.delete(job)) return void $q.when().then(run);
    }
  }

  function post(job = () => {}): void {
    jobs.add(job);
    if ($rootScope.$$phase) return $rootScope.$evalAsync(run);
    waitingSince ??= performance.now();
    if (timer && performance.now() - waitingSince > LONGEST_WAIT_MS) return;
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = waitingSince = undefined;
      if (jobs.size) keepingFocus(() => $rootScope.$apply(run));
      for (const each of later.splice(0)) post(each);
    }, PAUSE_MS);
  }

  function postAnswer(job: () => void): void {
    answers.add(job);
    post(job);
  }

  function adopt<T>(answer: PromiseLike<T>, onValue?: (value: T) => void): IPromise<T> {
    const deferred = $q.defer<T>();
    answer.then(
      (value) =>
        postAnswer(() => {
          deferred.resolve(value);
          onValue?.(value);
        }),
      (error: unknown) => postAnswer(() => deferred.reject(error)),
    );
    return deferred.promise;
  }

  return { post, adopt, afterAnswers: (job) => answers.size && later.push(job) };
}
