/** The times of some polls that started one after another, under one limit. */
export class Round {
  /** The most polls that ran at once. */
  peak = 0;
  /** Whether polls had to wait. */
  backlogged = false;
  /** How many gave a time. The others failed, or hung. */
  timed = 0;
  private begun = 0;
  private ended = 0;
  private sum = 0;
  private squares = 0;

  constructor(private readonly size: number) {}

  get mean(): number {
    return this.sum / this.timed;
  }

  get variance(): number {
    return Math.max(0, this.squares / this.timed - this.mean ** 2);
  }

  /** Not when enough polls have ended, but when these have: the first to end are the quickest. */
  get isOver(): boolean {
    return this.ended >= this.size;
  }

  /** False if the round has all its polls. */
  begin(running: number, backlogged: boolean): boolean {
    this.peak = Math.max(this.peak, running);
    this.backlogged ||= backlogged;
    return this.begun++ < this.size;
  }

  end(ms: number | undefined): void {
    this.ended++;
    if (ms === undefined) return;
    this.timed++;
    this.sum += ms;
    this.squares += ms * ms;
  }
}
