/**
 * The probe. A standby's snapshot does not list the transactions that are running, so there the commit of an older
 * one shows only in the time of the last that was replayed.
 */
export const PROBE = `select concat(pg_current_snapshot(), ' ', pg_last_xact_replay_timestamp())`;

/** Which transactions had ended when the probe was answered. Its text changes with each one that ends. */
export class Snapshot {
  private readonly next: number;
  private readonly running: number[];

  constructor(readonly text: string) {
    const [, next, running] = text.split(' ')[0].split(':');
    // The log has only the low 32 bits of a transaction's number.
    const low = (xid: string): number => Number(BigInt.asUintN(32, BigInt(xid)));
    this.next = low(next);
    this.running = running ? running.split(',').map(low) : [];
  }

  sees(xid: number): boolean {
    // The numbers wrap around.
    return ((xid - this.next) | 0) < 0 && !this.running.includes(xid);
  }
}
