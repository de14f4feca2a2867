// RFC 7692, for a socket that keeps no zlib state. ws's own extension keeps over 32 KB from a client's first
// compressed message on, and browsers compress them all.
import { constants as buffers } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { constants, inflateRawSync } from 'node:zlib';
import type { WebSocket } from 'ws';

// ws exports these without types.
const { extension, PerMessageDeflate } = require('ws') as {
  extension: { parse(header: string): Record<string, object[]>; format(extensions: object): string };
  PerMessageDeflate: new (options: object) => { accept(offers: object[]): object };
};

const NAME = 'permessage-deflate';
/** Shared frames use the widest window, so a client that asks for a narrower one goes without. */
const TERMS = {
  isServer: true,
  serverNoContextTakeover: true,
  clientNoContextTakeover: true,
  serverMaxWindowBits: 15,
};
/** After a message that inflates to more than this, other sockets have their turn. */
const BIG_BYTES = 16 << 10;
const NOTHING = Buffer.alloc(0);

/** The answer to a client's offer of compression, unless it made none that we can take. */
export function acceptOffer({ headers }: IncomingMessage): string | undefined {
  try {
    const offers = extension.parse(headers['sec-websocket-extensions'] ?? 'none')[NAME];
    return offers && extension.format({ [NAME]: [new PerMessageDeflate(TERMS).accept(offers)] });
  } catch {
    return undefined;
  }
}

/** Stands in ws's receiver where its own extension would. */
class Inflater {
  /** Of a message that has not ended. */
  private fragments?: Buffer[];

  constructor(
    private readonly socket: WebSocket,
    private readonly maxBytes: number,
  ) {}

  get [NAME](): this {
    return this;
  }

  /** ws bounds the fragments' number and their size together, and must not be called back at once. */
  decompress(data: Buffer, isLast: boolean, done: (error: Error | null, data?: Buffer) => void): void {
    if (!isLast) {
      // A copy, since a small fragment would keep all that was read with it.
      (this.fragments ??= []).push(Buffer.from(new Uint8Array(data).buffer));
      return process.nextTick(done, null, NOTHING);
    }
    const deflated = this.fragments ? Buffer.concat([...this.fragments, data]) : data;
    this.fragments = undefined;
    try {
      const message = inflateRawSync(deflated, {
        finishFlush: constants.Z_SYNC_FLUSH,
        chunkSize: Math.max(1024, deflated.length * 4),
        maxOutputLength: this.maxBytes,
      });
      if (message.length > BIG_BYTES) setImmediate(done, null, message);
      else process.nextTick(done, null, message);
    } catch (error) {
      // Left to itself, ws would close without a code.
      this.socket.emit('error', error);
      process.nextTick(done, error);
    }
  }
}

/** Lets `socket` read compressed messages, each of at most `messageBytes` once it is inflated. */
export function inflateFor(socket: WebSocket, messageBytes: number): void {
  const { _receiver: receiver } = socket as unknown as { _receiver: { _extensions: object } };
  receiver._extensions = new Inflater(socket, Math.min(Math.ceil(messageBytes), buffers.MAX_STRING_LENGTH));
}
