// A model may change its result as soon as `poll` has returned, so all of it has to be read at once. But to
// count its bytes and build its branches takes several times as long as to read it, and that can wait.
import { ITEM_BYTES, type Job, spend } from './job';
import type { Key } from './path';
import { byteLength, effort, frameBytes } from './text';
import { Branch, FEW_KEYS, isBranch, type Leaf, type Shape, type Tree } from './tree';
import type { Walk } from './walk';

/** Stands in a container for a member that is on the tape. */
export const LATER = new Branch(undefined, [], 0);

/** A tape is several reels, since one array would be copied each time that it grew. Each is cut from this. */
const BLANK_REEL = new Array<Cell>(1 << 15).fill(null);
const FIRST_REEL_CELLS = 16;

const NONE: readonly never[] = [];
const { hasOwnProperty } = Object.prototype;

/** Follows the members of a list, and their number. */
const LIST = Symbol('list');

/** A container that was being copied when the tape began. */
class Begun {
  constructor(
    readonly shape: Shape | undefined,
    readonly values: Tree[],
  ) {}
}

/** A container comes after its members: an object as its shape. */
type Cell = Leaf | Shape | typeof LIST | Begun;

/** What was last seen at one place in a row, so that the next row can share its shapes. */
class Pattern {
  shape: Shape | undefined = undefined;
  private readonly members = new Array<Pattern | undefined>(FEW_KEYS + 1).fill(undefined);

  at(index: number): Pattern {
    return (this.members[Math.min(index, FEW_KEYS)] ??= new Pattern());
  }
}

/** A flat record of values, which is quick to make and gives the collector almost nothing to do. */
export class Tape {
  private reel = BLANK_REEL.slice(0, FIRST_REEL_CELLS);
  private readonly reels = [this.reel];
  private used = 0;
  private readonly byDepth = new Pattern();

  /** `leastBytes` is a floor under the result's size, so that a huge one is refused before it is all read. */
  constructor(
    private readonly walk: Walk,
    private leastBytes: number,
  ) {}

  /** Records a container of the result. */
  add(container: object, key: Key): typeof LATER {
    this.container(container, key, this.byDepth.at(this.walk.depth));
    return LATER;
  }

  /** Records a copy that has yet to be measured. Each `LATER` in it stands for something recorded before. */
  addBegun(shape: Shape | undefined, values: Tree[]): typeof LATER {
    this.write(new Begun(shape, values));
    return LATER;
  }

  /** Builds the value that was recorded last, which holds all the others. */
  *play(): Job<Tree> {
    const stack: Tree[] = [];
    this.reel.length = this.used;
    for (let reel; (reel = this.reels.shift());) {
      for (let at = 0; at < reel.length; at++) {
        const cell = reel[at];
        if (cell !== LIST && (typeof cell !== 'object' || cell === null)) {
          stack.push(cell);
          if (spend(1)) yield;
          continue;
        }
        const { shape, values } = takeMembers(cell, stack);
        let bytes = frameBytes(shape, values.length);
        for (let i = 0; i < values.length; i++) {
          const value = values[i];
          this.walk.checkSize((bytes += byteLength(value)));
          if (spend(isBranch(value) ? ITEM_BYTES : effort(value))) yield;
        }
        stack.push(new Branch(shape, values, bytes));
      }
    }
    return stack[0];
  }

  private container(container: object, key: Key, pattern: Pattern): void {
    this.walk.enter(container, key, true);
    if (Array.isArray(container)) this.list(container, pattern);
    else this.object(container as Record<string, unknown>, pattern);
    this.walk.leave();
  }

  private list(list: unknown[], pattern: Pattern): void {
    const { length } = list;
    this.walk.checkSize((this.leastBytes += length + 1));
    for (let i = 0; i < length; i++) if (!this.member(list[i], i, pattern, 0)) this.write(null);
    this.write(length);
    this.write(LIST);
  }

  private object(object: Record<string, unknown>, pattern: Pattern): void {
    const known = pattern.shape;
    const knownKeys = known?.keys ?? NONE;
    let keys: string[] | undefined;
    let count = 0;
    for (const key in object) {
      if (!hasOwnProperty.call(object, key) || !this.member(object[key], key, pattern, count)) continue;
      if (count >= knownKeys.length || knownKeys[count] !== key) keys ??= knownKeys.slice(0, count);
      keys?.push(key);
      count++;
    }
    if (count < knownKeys.length) keys ??= knownKeys.slice(0, count);
    const shape = known && !keys ? known : (pattern.shape = this.walk.shape(keys ?? NONE));
    this.walk.checkSize((this.leastBytes += frameBytes(shape, count)));
    this.write(shape);
  }

  /** False for what JSON leaves out. */
  private member(input: unknown, key: Key, parent: Pattern, place: number): boolean {
    const value = typeof input === 'string' ? input : this.walk.see(input, key);
    if (value === undefined) return false;
    if (typeof value === 'object' && value !== null) this.container(value, key, parent.at(place));
    else this.write(value);
    if (typeof value === 'string') this.leastBytes += value.length;
    return true;
  }

  private write(cell: Cell): void {
    if (this.used === this.reel.length) {
      this.reels.push((this.reel = BLANK_REEL.slice(0, this.used * 2)));
      this.used = 0;
    }
    this.reel[this.used++] = cell;
  }
}

/** Takes a container's members off the stack of what has been built. */
function takeMembers(cell: Exclude<Cell, Leaf>, stack: Tree[]): Begun {
  if (cell instanceof Begun) {
    const { values } = cell;
    for (let i = values.length - 1; i >= 0; i--) if (values[i] === LATER) values[i] = stack.pop()!;
    return cell;
  }
  const shape = cell === LIST ? undefined : cell;
  const values = new Array<Tree>(shape ? shape.keys.length : (stack.pop() as number));
  for (let i = values.length - 1; i >= 0; i--) values[i] = stack.pop()!;
  return { shape, values };
}
