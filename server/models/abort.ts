/** An `AbortController` that makes its signal only when asked, since that is the dearest step of a small poll. */
export class Abort {
  aborted = false;
  private controller?: AbortController;

  get signal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal;
  }

  abort(reason?: unknown): void {
    this.aborted = true;
    (this.controller ??= new AbortController()).abort(reason);
  }
}
