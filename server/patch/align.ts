import { type Job, spend } from './job';
import { contentLabel, idLabel, idOf, Index, MISSING, REPEATED } from './labels';
import { longestRise, pairByEdits } from './sequence';
import { effort } from './text';
import type { Tree } from './tree';

/** How a new list comes from an old one. */
export interface Alignment {
  /** For each new item, the index of the old item that becomes it, or -1. */
  sources: Int32Array;
  /** For each old item, the index of the new item that it becomes, or -1. */
  targets: Int32Array;
  /** For each new item, 1 if its old item gets there without a move. */
  stays: Uint8Array;
}

/** With more repeated items than this for each anchor, one stray anchor could pull a whole run out of line. */
const REPEATS_PER_ANCHOR = 8;

/** Pairs old items with new ones. Any pairing gives a right patch; a good one gives a short patch. */
export function* align(before: readonly Tree[], after: readonly Tree[]): Job<Alignment> {
  const pairing = new Pairing(before, after);
  const { sources, targets } = pairing;
  // Equal rows have equal ids, so their content can tell more only where ids repeat.
  const idsRepeat = (yield* pairing.byLabel(idLabel)) > 0;
  const repeats = yield* pairing.byLabel(idsRepeat ? contentLabel : namelessLabel);
  if (repeats > pairing.count * REPEATS_PER_ANCHOR) {
    sources.fill(-1);
    targets.fill(-1);
  }
  const stays = yield* longestRise(sources);

  // What is still free between two items that stay has been edited, or is repeated.
  for (let anchor = 0, i = 0, j = 0; anchor <= after.length; anchor++) {
    if (anchor < after.length && !stays[anchor]) continue;
    const end = anchor < after.length ? sources[anchor] : before.length;
    if (i < end && j < anchor) {
      yield* pairing.inOrder(free(targets, i, end), free(sources, j, anchor), stays, repeats > 0);
    }
    i = end + 1;
    j = anchor + 1;
  }
  return { sources, targets, stays };
}

const namelessLabel = (item: Tree): number => (idOf(item) === undefined ? contentLabel(item) : 0);

class Pairing {
  readonly sources: Int32Array;
  readonly targets: Int32Array;
  /** The pairs that labels have made. */
  count = 0;

  constructor(
    private readonly before: readonly Tree[],
    private readonly after: readonly Tree[],
  ) {
    this.sources = new Int32Array(after.length).fill(-1);
    this.targets = new Int32Array(before.length).fill(-1);
  }

  /** Pairs the free items whose label occurs once on each side. Returns how many found their label repeated. */
  *byLabel(label: (item: Tree) => number): Job<number> {
    const { before, after, sources, targets } = this;
    if (this.count === before.length || this.count === after.length) return 0;
    const index = new Index(before.length - this.count);
    for (let i = 0; i < before.length; i++) {
      if (targets[i] >= 0) continue;
      index.add(label(before[i]), i);
      if (spend(effort(before[i]))) yield;
    }
    let repeats = 0;
    for (let j = 0; j < after.length; j++) {
      if (sources[j] >= 0) continue;
      if (this.findsRepeat(index, label(after[j]), j)) repeats++;
      if (spend(effort(after[j]))) yield;
    }
    return repeats;
  }

  /** Pairs old items with new ones so that none has to move: by the fewest edits if some repeat, or by place. */
  *inOrder(olds: number[], news: number[], stays: Uint8Array, someRepeat: boolean): Job {
    const pair = (from: number, to: number): void => {
      this.sources[news[to]] = olds[from];
      this.targets[olds[from]] = news[to];
      stays[news[to]] = 1;
    };
    if (someRepeat) {
      const [a, b] = [yield* labels(this.before, olds), yield* labels(this.after, news)];
      if (yield* pairByEdits(a, b, pair)) return;
    }
    for (let n = 0; n < olds.length && n < news.length; n++) pair(n, n);
  }

  /** Pairs the new item `j` with the old one that has its label, unless that label is repeated. */
  private findsRepeat(index: Index, label: number, j: number): boolean {
    const { sources, targets } = this;
    const i = index.find(label);
    if (i === MISSING || i === REPEATED) return i === REPEATED;
    if (targets[i] < 0) {
      sources[j] = i;
      targets[i] = j;
      this.count++;
      return false;
    }
    // It is the new list that repeats this label, so the pair made for it was only a guess.
    index.add(label, REPEATED);
    sources[targets[i]] = -1;
    targets[i] = -1;
    this.count--;
    return true;
  }
}

function free(partners: Int32Array, start: number, end: number): number[] {
  const indexes = [];
  for (let i = start; i < end; i++) if (partners[i] < 0) indexes.push(i);
  return indexes;
}

function* labels(items: readonly Tree[], indexes: number[]): Job<number[]> {
  const found = [];
  for (const i of indexes) {
    found.push(contentLabel(items[i]));
    if (spend(effort(items[i]))) yield;
  }
  return found;
}
