import { CodedError } from '../../protocol/error';
import { Budget, type Payer } from '../budget';

/** What may be dropped at no cost but a bigger update later: a history, or a channel that rests. */
export interface Spare {
  readonly spareBytes: number;
  drop(): void;
}

export function memoryLimit(): CodedError {
  return new CodedError(
    'MEMORY_LIMIT',
    "A client's links hold all the memory that they may just now. Link less, or raise limits.clientBytes or limits.memoryBytes",
  );
}

/** All that channels and links hold. Clients pay for what they need, and what is spare makes way for that. */
export class Memory extends Budget {
  spareBytes = 0;
  /** Longest unchanged first. */
  private readonly spares = new Map<Spare, number>();

  override charge(payer: Payer, bytes: number): void {
    super.charge(payer, bytes);
    if (bytes > 0) this.makeRoom();
  }

  /** Notes its size as it is now. It is not dropped in this call, since it may be in use. */
  keep(spare: Spare): void {
    const bytes = spare.spareBytes;
    this.forget(spare);
    if (bytes === 0) return;
    this.spareBytes += bytes;
    this.makeRoom();
    this.spares.set(spare, bytes);
  }

  forget(spare: Spare): void {
    this.spareBytes -= this.spares.get(spare) ?? 0;
    this.spares.delete(spare);
  }

  private makeRoom(): void {
    while (this.used + this.spareBytes > this.bytes && this.spares.size > 0) {
      const [oldest] = this.spares.keys();
      this.forget(oldest);
      oldest.drop();
    }
  }
}

/** A value that is live may grow by this much whoever holds it, so that others' greed does not fail it. */
const LEEWAY = 1.25;

/** What one channel needs, and the one of its clients who pays for it. */
export class Rent {
  /** Nobody, while the channel has no links. */
  payer?: Payer;
  /** The size of the last value that was offered, whether or not there was room for it. */
  offeredBytes = 0;
  private valueBytes = 0;
  private approvedBytes = 0;

  constructor(
    private readonly memory: Memory,
    private readonly ownBytes: number,
  ) {}

  get bytes(): number {
    return this.ownBytes + this.valueBytes;
  }

  get isShort(): boolean {
    return this.offeredBytes > this.valueBytes;
  }

  passTo(payer: Payer | undefined): void {
    if (this.payer) this.memory.charge(this.payer, -this.bytes);
    this.payer = payer;
    if (payer) this.memory.charge(payer, this.bytes);
  }

  /** Throws unless one of `clients` has room for a value of this size. */
  cover(valueBytes: number, clients: Iterable<Payer>): void {
    const { memory } = this;
    this.offeredBytes = valueBytes;
    const more = valueBytes - this.valueBytes;
    const isModest = valueBytes <= this.approvedBytes * LEEWAY && memory.used + more <= memory.bytes;
    if (more > 0 && !isModest) {
      if (!memory.allows(this.payer!, more)) this.passTo(this.richOne(clients, this.bytes + more));
      this.approvedBytes = valueBytes;
    }
    // Room that a value has given back may have been spent on others since.
    this.approvedBytes = Math.min(this.approvedBytes, valueBytes);
    this.valueBytes = valueBytes;
    memory.charge(this.payer!, more);
  }

  private richOne(clients: Iterable<Payer>, bytes: number): Payer {
    for (const client of clients) if (this.memory.allows(client, bytes)) return client;
    throw memoryLimit();
  }
}
