// Compresses a frame once for all of its sockets. No frame refers to an earlier one, so the same bytes suit
// every client, and a socket keeps no zlib state.
import { promisify } from 'node:util';
import { constants, deflateRaw, deflateRawSync, type ZlibOptions } from 'node:zlib';
import type { Frame, Parcel } from '../../contract';
import { encode } from './framing';

/** A shorter text takes the event loop less time to compress than to hand to a thread. */
const THREADED_LENGTH = 8 << 10;
/** Half of Node's thread pool, which the app's files and DNS look-ups need too. */
const THREADS = 2;
/** Past either of these, the threads are not keeping up, and frames leave as they are. */
const MAX_WAIT_MS = 1000;
const MAX_WAITING_LENGTH = 64 << 20;
/** Up to this size the best compression costs under a millisecond more than the usual one. */
const THOROUGH_BYTES = 32 << 10;
/** The end of its window that zlib cannot use. */
const LOOKAHEAD_BYTES = 262;
/** RFC 7692 leaves the end of each flush off the wire. */
const FLUSH_BYTES = 4;

const deflateInThread = promisify(deflateRaw);
const waiting: (() => void)[] = [];
let waitingLength = 0;
let running = 0;

/** Gives nothing if the turn has come too late. */
async function inTurn<T>(length: number, job: () => Promise<T>): Promise<T | undefined> {
  const since = performance.now();
  if (running < THREADS) running++;
  else if (waitingLength > MAX_WAITING_LENGTH) return undefined;
  else {
    waitingLength += length;
    await new Promise<void>((start) => waiting.push(start));
    waitingLength -= length;
  }
  try {
    return performance.now() - since > MAX_WAIT_MS ? undefined : await job();
  } finally {
    if (waiting.length > 0) waiting.shift()!();
    else running--;
  }
}

function optionsFor(bytes: number): ZlibOptions {
  // Much of what a small text costs is the clearing of zlib's tables.
  const windowBits = Math.min(Math.max(Math.ceil(Math.log2(bytes + LOOKAHEAD_BYTES)), 10), 15);
  return {
    windowBits,
    memLevel: windowBits - 7,
    level: bytes <= THOROUGH_BYTES ? constants.Z_BEST_COMPRESSION : constants.Z_DEFAULT_COMPRESSION,
    // Each chunk of output waits for a turn of the event loop, so most texts should need only one.
    chunkSize: Math.max(1024, bytes >> 2),
    finishFlush: constants.Z_SYNC_FLUSH,
  };
}

async function smallestForm(
  text: string,
  deflate: typeof deflateInThread | typeof deflateRawSync,
): Promise<Buffer> {
  const plain = Buffer.from(text);
  const data = (await deflate(plain, optionsFor(plain.length))).subarray(0, -FLUSH_BYTES);
  return data.length < plain.length ? encode('text', data, true) : encode('text', plain);
}

async function compress(frame: Frame, parcel: Parcel, rival: Frame | undefined): Promise<void> {
  const { text } = frame;
  const work =
    text.length < THREADED_LENGTH
      ? smallestForm(text, deflateRawSync)
      : inTurn(text.length, () => smallestForm(text, deflateInThread));
  // zlib fails only for lack of memory.
  const own = await work.catch(() => undefined);
  await rival?.compressing;
  frame.compressing = undefined;
  // These sockets get the frame as it is, and the next one to need it tries again.
  if (!own) return void (parcel.compressed = undefined);
  parcel.onCompressed?.(own.length);
  frame.bytes = rival?.bytes && rival.bytes.length < own.length ? rival.bytes : own;
}

/** A parcel's frame for the sockets that take compression. Its bytes are its rival's, if those are fewer. */
export function compressedFrame(parcel: Parcel, responder: string): Frame {
  if (parcel.compressed) return parcel.compressed;
  const frame: Frame = { text: `${responder}|${parcel.payload}` };
  const rival = parcel.rival?.();
  frame.compressing = compress(frame, parcel, rival && compressedFrame(rival, responder));
  return (parcel.compressed = frame);
}
