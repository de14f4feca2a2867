// Compresses a frame once for all of its sockets. No frame refers to an earlier one, so the same bytes suit
// every client, and a socket keeps no zlib state.
import { promisify } from 'node:util';
import { constants, deflateRaw } from 'node:zlib';
import type { Frame, Parcel } from '../../contract';
import { encode } from './framing';

/** Half of Node's thread pool, which the app's files and DNS look-ups need too. */
const THREADS = 2;
/** About a second's work. With more than this waiting, a frame arrives sooner as it is. */
const MAX_WAITING_CHARACTERS = 64 << 20;
/** Up to this size the best compression costs under a millisecond more than the usual one. */
const THOROUGH_BYTES = 32 << 10;
/** RFC 7692 leaves the end of each flush off the wire. */
const FLUSH_BYTES = 4;

const deflate = promisify(deflateRaw);
const waiting: (() => void)[] = [];
let waitingCharacters = 0;
let running = 0;

async function inTurn<T>(characters: number, job: () => Promise<T>): Promise<T> {
  if (running < THREADS) running++;
  else {
    waitingCharacters += characters;
    await new Promise<void>((start) => waiting.push(start));
    waitingCharacters -= characters;
  }
  try {
    return await job();
  } finally {
    if (waiting.length > 0) waiting.shift()!();
    else running--;
  }
}

async function smallestForm(text: string): Promise<Buffer> {
  const plain = Buffer.from(text);
  // Each chunk of output waits for a turn of the event loop, so most texts should need only one.
  const chunkSize = Math.max(1024, plain.length >> 2);
  const level =
    plain.length <= THOROUGH_BYTES ? constants.Z_BEST_COMPRESSION : constants.Z_DEFAULT_COMPRESSION;
  const deflated = await deflate(plain, { finishFlush: constants.Z_SYNC_FLUSH, chunkSize, level });
  const data = deflated.subarray(0, -FLUSH_BYTES);
  return data.length < plain.length ? encode('text', data, true) : encode('text', plain);
}

async function compress(frame: Frame, parcel: Parcel, rival: Frame | undefined): Promise<void> {
  try {
    const own = await inTurn(frame.text.length, () => smallestForm(frame.text));
    parcel.onCompressed?.(own.length);
    await rival?.compressing;
    frame.bytes = rival?.bytes && rival.bytes.length < own.length ? rival.bytes : own;
  } catch {
    // zlib had no memory, so the frame leaves as it is.
  }
  frame.compressing = undefined;
}

/** A parcel's frame for the sockets that take compression. Its bytes are its rival's, if those are fewer. */
export function compressedFrame(parcel: Parcel, responder: string): Frame | undefined {
  if (parcel.compressed || waitingCharacters > MAX_WAITING_CHARACTERS) return parcel.compressed;
  const frame: Frame = { text: `${responder}|${parcel.payload}`, bytes: undefined, compressing: undefined };
  const rival = parcel.rival?.();
  frame.compressing = compress(frame, parcel, rival && compressedFrame(rival, responder));
  return (parcel.compressed = frame);
}
