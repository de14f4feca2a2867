import type { Held } from '../../protocol/models';
import type { Parcel } from '../contract';
import { finish, type Job } from '../patch/job';
import { type Change, Tracker, type TrackerOptions } from '../patch/tracker';
import type { Memory, Spare } from './memory';

const MAX_PATCHES = 256;
const BIG_BYTES = 256 << 10;
const ENVELOPE_BYTES = 50;
/** An update that has been sent is in memory as JSON, as a frame's text, and as its bytes. */
const COPIES = 4;
const UPDATE_BYTES = 400;
/** A smaller update fits in one packet anyway, and is not worth the work of compressing it. */
const LARGE_BYTES = 1024;
/** Until it has been measured. Too low a guess costs only one compression of the value, which measures it. */
const GUESSED_SHRINKAGE = 1 / 16;

/** An `Update` as text, with the size of the patch or value in it. */
export interface Encoded extends Parcel {
  readonly bytes: number;
}

/** A channel's value and its latest patches, each encoded once however many links need it. */
export class History implements Spare {
  /** 0 until the first result. */
  version = 0;
  private readonly tracker: Tracker;
  /** Oldest first; the last leads to `version`. Together they are never bigger than the value. */
  private patches: Encoded[] = [];
  private patchBytes = 0;
  private cached: { whole?: Encoded; fingerprint?: string } = {};
  /** What compression last left of the whole value, as a share of its size. */
  private shrinkage = GUESSED_SHRINKAGE;

  constructor(
    private readonly channel: number,
    readonly epoch: string,
    options: TrackerOptions,
    private readonly memory: Memory,
  ) {
    this.tracker = new Tracker(options);
  }

  /** The size of the whole value. */
  get bytes(): number {
    return this.tracker.bytes;
  }

  /** The memory of all but the value itself. */
  get spareBytes(): number {
    const { whole, fingerprint } = this.cached;
    const textBytes = whole || fingerprint ? UPDATE_BYTES + COPIES * this.bytes : 0;
    return textBytes + this.patches.length * UPDATE_BYTES + COPIES * this.patchBytes;
  }

  /** Keeps only the value. A client that is behind then gets it whole. */
  drop(): void {
    this.patches = [];
    this.patchBytes = 0;
    this.cached = {};
    this.tracker.forgetText();
  }

  /** Whether work on the whole value takes so long that it should be done in slices. */
  get isBig(): boolean {
    return this.bytes > BIG_BYTES;
  }

  /** Reads the result at once, and returns the job that records it. Either throws if it has no JSON form or is too big. */
  record(result: unknown): Job {
    return this.accept(this.tracker.update(result));
  }

  /** The newest patch, if that is all that a copy at `version` lacks. */
  patchAfter(version: number): Encoded | undefined {
    return version === this.version - 1 ? this.patches.at(-1) : undefined;
  }

  /** The patches that bring a copy from `version` up to date, if they are kept and are the cheapest way. */
  patchesSince(version: number, compresses = false): Encoded[] | undefined {
    const missed = this.version - version;
    if (missed > this.patches.length) return undefined;
    const patches = this.patches.slice(this.patches.length - missed);
    return missed > 1 && compresses && this.outweighWhole(patches) ? undefined : patches;
  }

  /** Those patches, or else the whole value. */
  since(version: number): Encoded[] {
    return this.patchesSince(version) ?? [this.whole];
  }

  /** For a client that patches do not help. `base` gives another history whose latest value it has, if any. */
  *afresh(base?: () => History | undefined): Job<Encoded> {
    const from = base?.();
    if (from) {
      const { channel, version } = from;
      const recipe = yield* this.tracker.recipeFrom(from.tracker);
      const update =
        recipe && this.encodeChange('recipe', `${recipe},"from":{"c":${channel},"v":${version}}`);
      if (update && update.rival && this.isBig) yield* this.writeWhole();
      // The client may have moved on while that was worked out.
      if (update && base!() === from && from.version === version) return update;
    }
    return yield* this.writeWhole();
  }

  /** The version that a client's copy from an earlier socket is at; 0 if it is of no use. */
  *place(held: Held): Job<number> {
    const missed = this.version - held.version;
    if (held.epoch === this.epoch && missed >= 0 && missed <= this.patches.length) return held.version;
    const fingerprint = this.cached.fingerprint ?? (yield* this.tracker.fingerprint());
    this.cached.fingerprint = fingerprint;
    this.memory.keep(this);
    return held.fingerprint === fingerprint ? this.version : 0;
  }

  private *accept(update: Job<Change | undefined>): Job {
    const change = yield* update;
    if (!change) return;
    this.version++;
    this.cached = {};
    const patch = change.patch === undefined ? undefined : this.encodeChange('patch', change.patch);
    if (patch) this.keep(patch);
    else this.drop();
    this.memory.keep(this);
    // It is about to be asked for, by those who cannot wait.
    if (this.isBig && (!patch || patch.rival)) yield* this.writeWhole();
  }

  private *writeWhole(): Job<Encoded> {
    yield* this.tracker.json();
    return this.whole;
  }

  private get whole(): Encoded {
    if (this.cached.whole) return this.cached.whole;
    const whole = (this.cached.whole = this.encode('value', finish(this.tracker.json())));
    if (whole.isLarge) whole.onCompressed = (bytes) => (this.shrinkage = bytes / whole.bytes);
    this.memory.keep(this);
    return whole;
  }

  /** About what the whole value costs on a socket that compresses. */
  private get compressedBytes(): number {
    return this.bytes < LARGE_BYTES ? Infinity : this.bytes * this.shrinkage;
  }

  /** Builds an `Update` from JSON text that exists already. */
  private encode(member: 'patch' | 'value' | 'recipe', json: string): Encoded {
    const bytes = Buffer.byteLength(json);
    const payload = `{"c":${this.channel},"v":${this.version},"${member}":${json}}`;
    return { payload, bytes, isLarge: bytes >= LARGE_BYTES };
  }

  /** The whole value is compressed too only where it could win, since it may be far bigger than the change. */
  private encodeChange(member: 'patch' | 'recipe', json: string): Encoded {
    const change = this.encode(member, json);
    if (change.bytes <= this.compressedBytes) return change;
    const { version } = this;
    return { ...change, isLarge: true, rival: () => (version === this.version ? this.whole : undefined) };
  }

  /** Each patch is compressed by itself, and a small one not at all. */
  private outweighWhole(patches: Encoded[]): boolean {
    const cost = ({ bytes, isLarge }: Encoded): number => (isLarge ? bytes * this.shrinkage : bytes);
    return patches.reduce((sum, patch) => sum + cost(patch) + ENVELOPE_BYTES, 0) > this.compressedBytes;
  }

  /** What sending every patch would cost beyond one envelope, which the whole value needs too. */
  private get replayBytes(): number {
    return this.patchBytes + (this.patches.length - 1) * ENVELOPE_BYTES;
  }

  private keep(patch: Encoded): void {
    this.patches.push(patch);
    this.patchBytes += patch.bytes;
    while (this.patches.length > MAX_PATCHES || (this.patches.length > 1 && this.replayBytes > this.bytes)) {
      this.patchBytes -= this.patches.shift()!.bytes;
    }
  }
}
