/** A failure that goes on is logged again after this long. */
const REMIND_MS = 60_000;
const MAX_REMEMBERED = 100;

/** Keeps a failure that many meet, or that goes on, from filling the log. */
export class Reminders {
  private readonly givenAt = new Map<string, number>();

  /** Whether to log the failure with this key now. If so, it counts as logged. */
  isDue(key: string): boolean {
    if (Date.now() - (this.givenAt.get(key) ?? -Infinity) < REMIND_MS) return false;
    if (this.givenAt.size >= MAX_REMEMBERED) this.givenAt.clear();
    this.givenAt.set(key, Date.now());
    return true;
  }
}
