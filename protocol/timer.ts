/** A timer that is set for longer fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Waits for one thing at a time. */
export class Timer {
  private handle?: ReturnType<typeof setTimeout>;

  /** From `set` until `clear`. */
  get running(): boolean {
    return this.handle !== undefined;
  }

  /** Takes the place of whatever it was waiting for. */
  set(ms: number, action: () => void): void {
    this.clear();
    this.handle = setTimeout(action, Math.min(ms, MAX_DELAY_MS));
  }

  clear(): void {
    clearTimeout(this.handle);
    this.handle = undefined;
  }
}
