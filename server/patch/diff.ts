import { align } from './align';
import { ITEM_BYTES, type Job, spend } from './job';
import { type Key, Path } from './path';
import { Places } from './places';
import { byteLength, effort, Writer } from './text';
import { type Branch, isBig, isBranch, placeOf, same, sameKeys, type Tree } from './tree';

/** Other appliers refuse these in a path, to guard prototypes. So a change under one replaces its parent. */
const GUARDED = new Set(['__proto__', 'constructor', 'prototype']);

/** The bytes of each operation and the comma after it, apart from its paths and its value. */
const OVERHEAD = {
  add: '{"op":"add","path":"","value":},'.length,
  replace: '{"op":"replace","path":"","value":},'.length,
  remove: '{"op":"remove","path":""},'.length,
  move: '{"op":"move","from":"","path":""},'.length,
};

/** A move shifts the items of a client's list. So many would keep it busy far longer than to parse a new list. */
const MAX_SHIFTS_PER_BYTE = 256;

/** A change to one member of the container at `path`. A move stays within its container. */
interface Step {
  op: keyof typeof OVERHEAD;
  path: Path;
  key: Key;
  value: Tree | undefined;
  from: Key | undefined;
}

/** The JSON text of an RFC 6902 patch from `before` to `after`, if there is one shorter than `after`'s own. */
export function* diff(before: Tree, after: Tree): Job<string | undefined> {
  const patch = new Patch();
  const editing = patch.edit(before, after, new Path(), byteLength(after));
  if (!editing || !(yield* editing)) return undefined;
  const text = yield* patch.text();
  // Other appliers drop this key from the values that they insert.
  return text.includes('"__proto__":') ? undefined : text;
}

class Patch {
  private readonly steps: Step[] = [];
  /** The length of the text so far: the opening bracket, and each step with the comma or bracket after it. */
  private bytes = 1;

  /**
   * The job that adds steps to change a container from within, unless that is hopeless. It gives up, with false,
   * once the patch is `limit` bytes.
   */
  edit(before: Tree, after: Tree, path: Path, limit: number): Job<boolean> | undefined {
    if (!isBranch(before) || !isBranch(after) || !before.shape !== !after.shape) return undefined;
    if (!after.shape) return this.list(before, after, path, limit);
    const alike = sameKeys(before.shape!, after.shape);
    if (alike && !isBig(after) && this.bytes + leastBytes(before, after, path) >= limit) return undefined;
    return this.object(before, after, alike, path, limit);
  }

  *text(): Job<string> {
    const writer = new Writer(this.bytes + 1).char('[');
    for (let i = 0; i < this.steps.length; i++) {
      const { op, path, key, value, from } = this.steps[i];
      if (i > 0) writer.char(',');
      writer.ascii('{"op":"').ascii(op);
      if (from !== undefined) path.writeTo(from, writer.ascii('","from":"'));
      path.writeTo(key, writer.ascii('","path":"')).char('"');
      if (value !== undefined) writer.ascii(',"value":');
      if (isBig(value)) yield* writer.inSlices(value);
      else if (value !== undefined) writer.tree(value);
      writer.char('}');
      if (spend(OVERHEAD[op] + effort(value ?? null))) yield;
    }
    return writer.char(']').toString();
  }

  private push(op: Step['op'], path: Path, key: Key, value?: Tree, from?: Key): void {
    this.steps.push({ op, path, key, value, from });
    this.bytes += OVERHEAD[op] + path.bytesTo(key);
    if (value !== undefined) this.bytes += byteLength(value);
    if (from !== undefined) this.bytes += path.bytesTo(from);
  }

  /** Edits a member that has changed or replaces it, whichever is shorter. */
  private *member(before: Tree, after: Tree, parent: Path, key: Key): Job {
    const { bytes } = this;
    const count = this.steps.length;
    if (isBranch(after)) {
      const path = new Path(parent, key);
      const editing = this.edit(before, after, path, bytes + OVERHEAD.replace + path.bytes + after.bytes);
      if (editing && (yield* editing)) return;
    }
    while (this.steps.length > count) this.steps.pop();
    this.bytes = bytes;
    this.push('replace', parent, key, after);
  }

  private *object(before: Branch, after: Branch, alike: boolean, path: Path, limit: number): Job<boolean> {
    const { keys } = after.shape!;
    const left: (string | undefined)[] = alike ? [] : [...before.shape!.keys];
    // A key can only be added at the end. So after the first that is new or out of order, each is moved there.
    let lastKept = -1;
    for (let j = 0, next = 0; j < keys.length; j++) {
      const key = keys[j];
      const { bytes } = this;
      const i = alike ? j : placeOf(before.shape!, key, next);
      if (!alike && !isIndex(key)) {
        if (i >= 0 && i < lastKept) this.push('move', path, key, undefined, key);
        lastKept = i > lastKept ? i : Infinity;
      }
      if (!alike && i >= 0) {
        left[i] = undefined;
        next = i + 1;
      }
      const value = after.values[j];
      if (i < 0) this.push('add', path, key, value);
      else if (!same(before.values[i], value)) yield* this.member(before.values[i], value, path, key);
      if (spend(i < 0 || before.values[i] === value ? ITEM_BYTES : effort(value))) yield;
      if (this.bytes >= limit || (this.bytes > bytes && GUARDED.has(key))) return false;
    }
    for (const key of left) {
      if (key === undefined) continue;
      if (this.bytes >= limit || GUARDED.has(key)) return false;
      this.push('remove', path, key);
    }
    return this.bytes < limit;
  }

  private *list(
    { values: oldItems }: Branch,
    { values: items, bytes }: Branch,
    path: Path,
    limit: number,
  ): Job<boolean> {
    const shortest = Math.min(oldItems.length, items.length);
    const head = yield* inCommon(oldItems, items, shortest, 'head');
    const tail = yield* inCommon(oldItems, items, shortest - head, 'tail');
    // Changing several items takes at least a move, and a small list is replaced for less.
    const several = Math.max(oldItems.length, items.length) - head - tail > 1;
    if (several && this.bytes + OVERHEAD.move + 2 * (path.bytes + '/0'.length) >= limit) return false;
    if (!several && oldItems.length === items.length && head < shortest) {
      yield* this.member(oldItems[head], items[head], path, head);
      return this.bytes < limit;
    }

    const before = oldItems.slice(head, oldItems.length - tail);
    const after = items.slice(head, items.length - tail);
    const { sources, targets, stays } = yield* align(before, after);
    let moves = 0;
    for (let j = 0; j < after.length; j++) if (sources[j] >= 0 && !stays[j]) moves++;
    if (moves * items.length > bytes * MAX_SHIFTS_PER_BYTE) return false;

    const places = new Places(head, before.length, tail);
    for (let i = 0; i < before.length && this.bytes < limit; i++) {
      if (targets[i] >= 0) continue;
      this.push('remove', path, places.take(i));
      if (spend(ITEM_BYTES)) yield;
    }
    for (let j = 0, anchor = -1; j < after.length && this.bytes < limit; j++) {
      if (stays[j]) anchor = sources[j];
      else if (sources[j] < 0) this.push('add', path, places.put(anchor), after[j]);
      else {
        const from = places.take(sources[j]);
        this.push('move', path, places.put(anchor), undefined, from);
      }
      if (!stays[j] && spend(ITEM_BYTES)) yield;
    }
    for (let j = 0; j < after.length && this.bytes < limit; j++) {
      const old = sources[j] < 0 ? after[j] : before[sources[j]];
      if (old === after[j]) continue;
      if (!same(old, after[j])) yield* this.member(old, after[j], path, head + j);
      if (spend(effort(after[j]))) yield;
    }
    return this.bytes < limit;
  }
}

/** How many items are the same at one end of two lists. */
function* inCommon(
  before: readonly Tree[],
  after: readonly Tree[],
  most: number,
  end: 'head' | 'tail',
): Job<number> {
  for (let count = 0; count < most; count++) {
    const old = before[end === 'head' ? count : before.length - 1 - count];
    const item = after[end === 'head' ? count : after.length - 1 - count];
    if (old === item) continue;
    if (!same(old, item)) return count;
    if (spend(effort(item))) yield;
  }
  return most;
}

/** A floor under the cost of editing an object whose keys stay. It spares trying where nearly all is new. */
function leastBytes(before: Branch, after: Branch, path: Path): number {
  let bytes = 0;
  for (let i = 0; i < after.values.length; i++) {
    const value = after.values[i];
    if (same(before.values[i], value)) continue;
    bytes +=
      (isBranch(value) ? OVERHEAD.remove : OVERHEAD.replace) + path.bytes + after.shape!.keys[i].length;
  }
  return bytes;
}

/** JavaScript keeps these keys first and in numeric order, whenever they were added. */
function isIndex(key: string): boolean {
  return key[0] <= '9' && /^(0|[1-9]\d*)$/.test(key) && Number(key) < 2 ** 32 - 1;
}
