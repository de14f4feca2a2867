import { getHeapStatistics } from 'node:v8';
import { pagedBytes } from './patch/pages';

/** What V8 keeps for new objects, where nothing stays for long. */
const YOUNG_BYTES = 48 << 20;
const { heap_size_limit: heapLimit } = getHeapStatistics();

/** This share of the heap, in bytes. `node --max-old-space-size` sets the whole. */
export const heapShare = (share: number): number =>
  Math.floor(share * Math.max(heapLimit - YOUNG_BYTES, heapLimit / 4));

/** Whoever has caused some memory to be held. */
export interface Payer {
  sessionId?: string;
  socketId?: string;
  clientIp?: string;
}

/** Sockets of one session are one client. An address is not: a whole office may be behind it. */
export const clientOf = ({ sessionId, socketId }: Payer): string => sessionId || `${socketId}`;

/** What others at a client's address hold counts this much more, so that one address cannot take all. */
const NEIGHBOURS = 0.25;

function add(totals: Map<unknown, number>, key: unknown, bytes: number): void {
  const total = (totals.get(key) ?? 0) + bytes;
  if (total > 0) totals.set(key, total);
  else totals.delete(key);
}

/**
 * Memory that clients share. Limits for each client are not enough, since anyone can be many clients. So the
 * more that others hold, the less a client may, and there is room for a modest one long after the greedy are
 * refused.
 */
export class Budget {
  used = 0;
  private readonly byClient = new Map<string, number>();
  private readonly byAddress = new Map<string | undefined, number>();

  constructor(
    readonly bytes: number,
    private readonly clientBytes = bytes / 4,
  ) {}

  allows(payer: Payer, more: number): boolean {
    const own = this.byClient.get(clientOf(payer)) ?? 0;
    const neighbours = (this.byAddress.get(payer.clientIp) ?? 0) - own;
    const free = 1 - (this.used - own + NEIGHBOURS * Math.max(0, neighbours)) / this.bytes;
    // One thing alone has a limit of its own, which the app may have raised.
    if (own === 0 && free > 0.75) return true;
    return this.used + more <= this.bytes && own + more <= this.clientBytes * free ** 3;
  }

  /** Counts whole bytes, allowed or not. A negative number gives them back. */
  charge(payer: Payer, bytes: number): void {
    this.used += bytes;
    add(this.byClient, clientOf(payer), bytes);
    add(this.byAddress, payer.clientIp, bytes);
  }
}

/** At most what a text takes of the heap. */
export const textBytes = ({ length }: string): number => pagedBytes(2 * length);

/** At most what JSON text takes once it is parsed, which for `[{},{},…]` is twenty times its length. */
export function parsedBytes(json: string): number {
  let bytes = 2 * json.length;
  for (let i = 0; i < json.length; i++) {
    const char = json[i];
    if (char === '"') {
      let length = 0;
      for (; ++i < json.length && json[i] !== '"'; length++) {
        if (json[i] === '\\') i += json[i + 1] === 'u' ? 5 : 1;
      }
      bytes += pagedBytes(2 * length) - 2 * length;
    } else if (char === '{' || char === '[' || char === ':') bytes += 56;
    else if (char === ',') bytes += 24;
  }
  return bytes;
}

/** What a running call takes beside its arguments: its request, promises and timer. */
const CALL_BYTES = 2 << 10;

/** The memory that the calls of one message hold while they run. */
export const callBytes = (message: string, calls = 1): number => calls * CALL_BYTES + parsedBytes(message);
