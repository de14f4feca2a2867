import { constants } from 'node:buffer';
import { Fingerprint } from '../../protocol/fingerprint';
import type { RowKey } from '../../protocol/models';
import { diff } from './diff';
import { type Job, spend } from './job';
import type { LossListener } from './loss';
import { recipe } from './recipe';
import { snapshot } from './snapshot';
import { Tape } from './tape';
import { byteLength, jsonOf } from './text';
import { PIECE_BYTES, same, type Tree } from './tree';
import type { Rules } from './walk';
import { weigh } from './weight';

export interface TrackerOptions {
  /** What identifies a row. Rows without it are followed by `id` or `_id`. */
  key?: RowKey;
  /** The most that a result's JSON may take, in UTF-8 bytes. */
  maxBytes?: number;
  /** How much that is new may be copied as it is read. The rest is only noted then, and is copied by a job. */
  eagerBytes?: number;
  /** Told of each part of a result whose content JSON leaves out. */
  onLoss?: LossListener;
  /** Told about how much memory a new value takes, before it is kept. It throws to refuse the value. */
  afford?: (bytes: number) => void;
}

export interface Change {
  /** The JSON text of RFC 6902 operations, in fewer bytes than the whole value. Without it, send the whole value. */
  patch: string | undefined;
}

/** Some tens of milliseconds. To copy by way of a tape pauses less, but costs more in all. */
const EAGER_BYTES = 2 << 20;
/** Weighing walks the whole value, so it waits until the changes add up to this share of it. */
const UNWEIGHED = 1 / 64;

/** Keeps a private copy of a poll's last result, and turns each new result into a patch. */
export class Tracker {
  /** The UTF-8 length of `json`, known without building it. */
  bytes = byteLength(null);
  private readonly rules: Rules;
  private tree: Tree | undefined;
  private text: string | undefined;
  private readonly afford: TrackerOptions['afford'];
  private unweighed = 0;

  constructor({ key, maxBytes = Infinity, eagerBytes = EAGER_BYTES, onLoss, afford }: TrackerOptions = {}) {
    this.afford = afford;
    this.rules = {
      idNames: key === undefined ? ['id', '_id'] : [key, 'id', '_id'],
      maxBytes: Math.min(maxBytes, constants.MAX_STRING_LENGTH),
      eagerBytes,
      onLoss,
    };
  }

  /**
   * Reads a result at once, so that its owner may then change it, and returns the job that makes it the value. Do
   * such jobs one at a time. Each gives undefined if the JSON is unchanged.
   *
   * Either throws `NOT_JSON`, `RESULT_TOO_BIG` or whatever a getter or `toJSON` throws, and then the last value stays.
   */
  update(result: unknown): Job<Change | undefined> {
    return this.adopt(snapshot(result, this.tree, this.rules));
  }

  /** The JSON text of a `Recipe` for this value, if `base`'s has enough in common with it to be worth one. */
  recipeFrom(base: Tracker): Job<string | undefined> {
    return recipe(base.tree, this.tree ?? null);
  }

  /** The JSON text of the current value, built at most once for each. It is `null` before the first. */
  *json(): Job<string> {
    return (this.text ??= yield* jsonOf(this.tree ?? null));
  }

  *fingerprint(): Job<string> {
    const text = yield* this.json();
    const fingerprint = new Fingerprint(text.length);
    for (let at = 0; at < text.length; at += PIECE_BYTES) {
      fingerprint.add(text.slice(at, at + PIECE_BYTES));
      if (spend(PIECE_BYTES)) yield;
    }
    return fingerprint.toString();
  }

  /** Frees what `json` has built. */
  forgetText(): void {
    this.text = undefined;
  }

  private *adopt(copy: Tree | Tape): Job<Change | undefined> {
    const tree = copy instanceof Tape ? yield* copy.play() : copy;
    const last = this.tree;
    if (last !== undefined && same(last, tree)) return undefined;
    const patch = last === undefined ? undefined : yield* diff(last, tree);
    const unweighed = this.unweighed + (patch?.length ?? Infinity);
    const bytes = byteLength(tree);
    // A short patch may also remove a large part.
    const weighs = unweighed + Math.abs(bytes - this.bytes) > bytes * UNWEIGHED;
    if (weighs) this.afford?.(yield* weigh(tree));
    this.unweighed = weighs ? 0 : unweighed;
    this.tree = tree;
    this.bytes = bytes;
    this.text = undefined;
    return { patch };
  }
}
