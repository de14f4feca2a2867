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
  const sources = new Int32Array(after.length).fill(-1);
  const targets = new Int32Array(before.length).fill(-1);
  let pairs = 0;

  /** Pairs the free items whose label occurs once on each side. Returns how many found their label repeated. */
  function* pairUnique(label: (item: Tree) => number): Job<number> {
    if (pairs === before.length || pairs === after.length) return 0;
    const index = new Index(before.length - pairs);
    for (let i = 0; i < before.length; i++) {
      if (targets[i] >= 0) continue;
      index.add(label(before[i]), i);
      if (spend(effort(before[i]))) yield;
    }
    let repeats = 0;
    for (let j = 0; j < after.length; j++) {
      if (sources[j] >= 0) continue;
      if (spend(effort(after[j]))) yield;
      const name = label(after[j]);
      const i = index.find(name);
      if (i === MISSING) continue;
      if (i !== REPEATED && targets[i] < 0) {
        sources[j] = i;
        targets[i] = j;
        pairs++;
        continue;
      }
      repeats++;
      if (i === REPEATED) continue;
      // It is the new list that repeats this label, so the pair made for it was only a guess.
      index.add(name, REPEATED);
      sources[targets[i]] = -1;
      targets[i] = -1;
      pairs--;
    }
    return repeats;
  }

  // Equal rows have equal ids, so their content can tell more only where ids repeat.
  const idsRepeat = (yield* pairUnique(idLabel)) > 0;
  const repeats = yield* pairUnique((item) =>
    idsRepeat || idOf(item) === undefined ? contentLabel(item) : 0,
  );
  if (repeats > pairs * REPEATS_PER_ANCHOR) {
    sources.fill(-1);
    targets.fill(-1);
  }
  const stays = yield* longestRise(sources);

  // What is still free between two items that stay has been edited, or is repeated.
  let [i, j] = [0, 0];
  for (let anchor = 0; anchor <= after.length; anchor++) {
    if (anchor < after.length && !stays[anchor]) continue;
    const end = anchor < after.length ? sources[anchor] : before.length;
    if (i < end && j < anchor) {
      const olds = free(targets, i, end);
      const news = free(sources, j, anchor);
      const pair = (from: number, to: number): void => {
        sources[news[to]] = olds[from];
        targets[olds[from]] = news[to];
        stays[news[to]] = 1;
      };
      const paired =
        repeats > 0 && (yield* pairByEdits(yield* labels(before, olds), yield* labels(after, news), pair));
      if (!paired) for (let n = 0; n < olds.length && n < news.length; n++) pair(n, n);
    }
    i = end + 1;
    j = anchor + 1;
  }
  return { sources, targets, stays };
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
