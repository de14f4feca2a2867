import { constants } from 'node:buffer';
import type { RowKey } from '../../protocol/models';
import { diff } from './diff';
import type { LossListener } from './loss';
import { recipe } from './recipe';
import { type Rules, snapshot } from './snapshot';
import { byteLength, Writer } from './text';
import type { Tree } from './tree';
import { weigh } from './weight';

export interface TrackerOptions {
  /** What identifies a row. Rows without it are followed by `id` or `_id`. */
  key?: RowKey;
  /** The most that a result's JSON may take, in UTF-8 bytes. */
  maxBytes?: number;
  /** Told of each part of a result whose content JSON leaves out. */
  onLoss?: LossListener;
  /** Told about how much memory a new value takes, before it is kept. It throws to refuse the value. */
  afford?: (bytes: number) => void;
}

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

  constructor({ key, maxBytes = Infinity, onLoss, afford }: TrackerOptions = {}) {
    this.afford = afford;
    this.rules = {
      idNames: key === undefined ? ['id', '_id'] : [key, 'id', '_id'],
      maxBytes: Math.min(maxBytes, constants.MAX_STRING_LENGTH),
      onLoss,
    };
  }

  /**
   * Takes a result, and returns undefined if its JSON is unchanged. Otherwise `patch` is the JSON text of RFC 6902
   * operations, in fewer bytes than the whole value; or undefined, when the whole value is the thing to send.
   *
   * Throws `NOT_JSON`, `RESULT_TOO_BIG` or whatever a getter or `toJSON` throws, and then keeps the last value.
   */
  update(result: unknown): { patch: string } | { patch: undefined } | undefined {
    const last = this.tree;
    const tree = snapshot(result, last, this.rules);
    if (tree === last) return undefined;
    const patch = last === undefined ? undefined : diff(last, tree);
    const unweighed = this.unweighed + (patch?.length ?? Infinity);
    const bytes = byteLength(tree);
    // A short patch may also remove a large part.
    const weighs = unweighed + Math.abs(bytes - this.bytes) > bytes * UNWEIGHED;
    if (weighs) this.afford?.(weigh(tree));
    this.unweighed = weighs ? 0 : unweighed;
    this.tree = tree;
    this.bytes = bytes;
    this.text = undefined;
    return { patch };
  }

  /** The JSON text of a `Recipe` for this value, if `base`'s has enough in common with it to be worth one. */
  recipeFrom(base: Tracker): string | undefined {
    return recipe(base.tree, this.tree ?? null);
  }

  /** The JSON text of the current value, built at most once for each. It is `null` before the first. */
  get json(): string {
    return (this.text ??= new Writer(this.bytes).tree(this.tree ?? null).toString());
  }

  /** Frees what `json` has built. */
  forgetText(): void {
    this.text = undefined;
  }
}
