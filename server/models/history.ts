import { fingerprint } from '../../protocol/fingerprint';
import type { Held } from '../../protocol/models';
import type { Parcel } from '../contract';
import { Tracker, type TrackerOptions } from '../patch/tracker';
import type { Memory, Spare } from './memory';

const MAX_PATCHES = 256;
const ENVELOPE_BYTES = 50;
/** An update that has been sent is in memory as JSON, as a frame's text, and as its bytes. */
const COPIES = 4;
const UPDATE_BYTES = 400;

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

  /** False if the result is the value that is held. Throws if it has no JSON form or is too big. */
  record(result: unknown): boolean {
    const change = this.tracker.update(result);
    if (!change) return false;
    this.version++;
    this.cached = {};
    if (change.patch === undefined) this.drop();
    else this.keep(this.encode('patch', change.patch));
    this.memory.keep(this);
    return true;
  }

  /** The cheapest updates that bring a copy from `version` up to date. The client may also have `base`'s value. */
  since(version: number, base?: History): Encoded[] {
    const missed = this.version - version;
    if (missed === 0) return [];
    if (missed <= this.patches.length) return this.patches.slice(-missed);
    const recipe = base && this.tracker.recipeFrom(base.tracker);
    if (recipe) return [this.encode('recipe', `${recipe},"from":{"c":${base.channel},"v":${base.version}}`)];
    if (!this.cached.whole) {
      this.cached.whole = this.encode('value', this.tracker.json);
      this.memory.keep(this);
    }
    return [this.cached.whole];
  }

  /** The version that a client's copy from an earlier socket is at; 0 if it is of no use. */
  place(held: Held | undefined): number {
    if (!held) return 0;
    const missed = this.version - held.version;
    if (held.epoch === this.epoch && missed >= 0 && missed <= this.patches.length) return held.version;
    this.cached.fingerprint ??= fingerprint(this.tracker.json);
    this.memory.keep(this);
    return held.fingerprint === this.cached.fingerprint ? this.version : 0;
  }

  /** Builds an `Update` from JSON text that exists already. */
  private encode(member: 'patch' | 'value' | 'recipe', json: string): Encoded {
    return {
      payload: `{"c":${this.channel},"v":${this.version},"${member}":${json}}`,
      bytes: Buffer.byteLength(json),
    };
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
