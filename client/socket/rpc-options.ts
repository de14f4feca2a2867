/** What `link.edit` returns. */
export interface Guess {
  /** For `rpc.with`, which calls it as the call is made. */
  show(call: PromiseLike<unknown>): void;
}

export interface RpcOptions {
  /** What to show at once, until the server's value has the write. A call that fails takes it back. */
  optimistic?: Guess | readonly Guess[];
  /**
   * Sends the call again if the socket drops before its answer. It runs at most once, and rejects with
   * `OUTCOME_UNKNOWN` if the server cannot tell whether it has. By default, true for a call with a guess.
   */
  retry?: boolean;
}

/** `rpc`, with its method `with`. */
export type WithOptions<Rpc> = Rpc & {
  /**
   * Gives a function that calls actions as `rpc` does, but with these options.
   * @example ss.rpc.with({ optimistic: orders.edit((rows) => [...rows, order]) })('orders.add', order);
   */
  with(options: RpcOptions): Rpc;
};

const NAMES: string[] = ['optimistic', 'retry'] satisfies (keyof RpcOptions)[];

/** Makes `ss.rpc` of a function that makes one call. */
export function withOptions<Result extends PromiseLike<unknown>>(
  call: (name: string, args: unknown[], retry: boolean) => Result,
): WithOptions<(name: string, ...args: unknown[]) => Result> {
  function configure(options: RpcOptions = {}) {
    const guesses = [options.optimistic ?? []].flat();
    const unknown = Object.keys(options).find((name) => !NAMES.includes(name));
    if (unknown) throw new TypeError(`rpc.with has no option ${unknown}`);
    if (!guesses.every((guess) => guess?.show))
      throw new TypeError('optimistic takes what link.edit returns');
    return (name: string, ...args: unknown[]): Result => {
      const result = call(name, args, options.retry ?? guesses.length > 0);
      for (const guess of guesses) guess.show(result);
      return result;
    };
  }
  return Object.assign(configure(), { with: configure });
}
