// What lets a client send a call again. docs/protocol.md describes it.
import { randomBytes } from 'node:crypto';
import { CodedError } from '../../../protocol/error';
import type { Login, RetryNote, RpcCall } from '../../../protocol/socket';
import type { Meta } from '../../contract';
import type { Caller } from '../identity';
import { outcomeUnknown, type Attempt, type Keep, type Records } from './records';

/** The rest of a record's lifetime allows for clocks that differ. */
const TRUSTED_SHARE = 0.8;

/** The start of a socket's id, which is enough to tell it from its client's earlier ones. */
const tagOf = (socketId: string): string => socketId.slice(0, 8);

/** What a socket's calls are recorded under. Only its own client is told. The server does not keep it. */
export function newVoucher(socketId: string, records: Records): string {
  const secret = randomBytes(15).toString('base64url');
  return [tagOf(socketId), records.store.epoch, Date.now().toString(36), secret].join('.');
}

export function isRetryNote(note: unknown): note is RetryNote {
  return Array.isArray(note) && typeof note[0] === 'string' && typeof note[1] === 'number';
}

/** One arrival of a call that its client will send until it is answered. */
export class Retry {
  /** Whether it was first sent on another socket, and so may have run. */
  readonly isRepeat: boolean;
  private readonly attempt: Attempt;
  private readonly epoch: string;
  private readonly sentAt: number;
  private readonly login: Login | undefined;

  constructor(
    { id, m, p, r }: RpcCall,
    meta: Meta,
    private readonly records: Records,
    private readonly caller: () => Promise<Caller>,
  ) {
    const [voucher, elapsed, login] = r!;
    const [tag, epoch, issuedAt] = voucher.split('.', 3);
    this.isRepeat = tag !== tagOf(meta.socketId);
    this.epoch = epoch;
    this.sentAt = parseInt(issuedAt, 36) + elapsed;
    this.login = login;
    this.attempt = {
      payer: meta,
      call: JSON.stringify([m, p]),
      caller: async () => (await caller()).name,
      // Not by caller: after a login has changed, the call must still find that it has run.
      keyFor: () => `socket ${voucher} ${id}`,
    };
  }

  /** Undefined if this arrival is not the one to run. */
  claim(): Promise<Keep | undefined> {
    const claiming = this.records.claim(this.attempt);
    return this.isRepeat ? claiming.catch(() => undefined) : claiming;
  }

  /** For a call that had no record. Rejects unless that proves it new, and it would run as whoever made it. */
  async vet(): Promise<void> {
    if (this.isRepeat) await this.proveNew();
    // A visitor's call may have been sent right behind its own login.
    else if (!this.login) return;
    if (this.login !== (await this.caller()).login)
      throw new CodedError(
        'SESSION_ENDED',
        'The call was not run, since the login changed before it arrived',
      );
  }

  outcome(isWanted: () => boolean): Promise<string> {
    return this.records.outcomeOf(this.attempt, isWanted).catch((error) => Promise.reject(this.doubt(error)));
  }

  /** A refusal would say that the call has not run, which is not known of one that has come before. */
  doubt(refusal: CodedError): CodedError {
    return this.isRepeat && refusal.code !== 'OUTCOME_UNKNOWN' ? outcomeUnknown(refusal.message) : refusal;
  }

  private async proveNew(): Promise<void> {
    const { store, lifetime } = this.records;
    if (!(Date.now() - this.sentAt < lifetime * TRUSTED_SHARE))
      throw outcomeUnknown('its record has expired');
    // After the claim, or a loss between the two would go unseen.
    if (this.epoch !== (await store.readEpoch().catch(() => null)))
      throw outcomeUnknown('its record may be lost, or on another process');
  }
}
