import { CodedError } from '../../protocol/error';
import { Budget, type Payer } from '../budget';

/** What may be dropped at no cost but a bigger update later: a history, or a channel that rests. */
interface Spare {
  bytes: number;
  drop(): void;
}

export function memoryLimit(): CodedError {
  return new CodedError(
    'MEMORY_LIMIT',
    'This client holds all the memory that it may just now. Link less, or raise limits.memoryBytes or limits.clientBytes',
  );
}

/** All that channels and links hold. Clients pay for what they need, and what is spare makes way for that. */
export class Memory extends Budget {
  spareBytes = 0;
  /** Longest unchanged first. */
  private readonly spares = new Map<object, Spare>();

  override charge(payer: Payer, bytes: number): void {
    super.charge(payer, bytes);
    if (bytes > 0) this.makeRoom();
  }

  /** Notes how much `owner` could do without. It is not dropped in this call, since it may be in use. */
  keep(owner: object, spare: Spare): void {
    this.forget(owner);
    if (spare.bytes === 0) return;
    this.spareBytes += spare.bytes;
    this.makeRoom();
    this.spares.set(owner, spare);
  }

  forget(owner: object): void {
    this.spareBytes -= this.spares.get(owner)?.bytes ?? 0;
    this.spares.delete(owner);
  }

  private makeRoom(): void {
    while (this.used + this.spareBytes > this.bytes && this.spares.size > 0) {
      const [[owner, spare]] = this.spares;
      this.forget(owner);
      spare.drop();
    }
  }
}

/** A value that is live may grow by this much whoever holds it, so that others' greed does not fail it. */
const LEEWAY = 1.25;

/** What one channel needs, and the one of its clients who pays for it. */
export class Rent {
  /** Nobody, while the channel has no links. */
  payer?: Payer;
  private valueBytes = 0;
  private approvedBytes = 0;

  constructor(
    private readonly memory: Memory,
    private readonly ownBytes: number,
  ) {}

  get bytes(): number {
    return this.ownBytes + this.valueBytes;
  }

  passTo(payer: Payer | undefined): void {
    if (this.payer) this.memory.charge(this.payer, -this.bytes);
    this.payer = payer;
    if (payer) this.memory.charge(payer, this.bytes);
  }

  /** Throws unless one of `clients` has room for a value of this size. */
  cover(valueBytes: number, clients: Iterable<Payer>): void {
    const { memory } = this;
    const more = valueBytes - this.valueBytes;
    const isModest = valueBytes <= this.approvedBytes * LEEWAY && memory.used + more <= memory.bytes;
    if (more > 0 && !isModest) {
      if (!memory.allows(this.payer!, more)) this.passTo(this.richOne(clients, this.bytes + more));
      this.approvedBytes = valueBytes;
    }
    this.valueBytes = valueBytes;
    memory.charge(this.payer!, more);
  }

  private richOne(clients: Iterable<Payer>, bytes: number): Payer {
    for (const client of clients) if (this.memory.allows(client, bytes)) return client;
    throw memoryLimit();
  }
}
