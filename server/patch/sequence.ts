import { ITEM_BYTES, type Job, spend } from './job';

/** The steps that `pairByEdits` may take for each item, which keeps it linear. */
const EFFORT = 16;

/** Marks a longest rising subsequence of the numbers that are not negative. */
export function* longestRise(numbers: Int32Array): Job<Uint8Array> {
  // ends[n] is the index of the lowest number that ends a rise of n + 1.
  const ends = new Int32Array(numbers.length);
  const previous = new Int32Array(numbers.length);
  let length = 0;
  for (let i = 0; i < numbers.length; i++) {
    if (numbers[i] < 0) continue;
    let low = length > 0 && numbers[ends[length - 1]] < numbers[i] ? length : 0;
    let high = length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (numbers[ends[middle]] < numbers[i]) low = middle + 1;
      else high = middle;
    }
    previous[i] = low > 0 ? ends[low - 1] : -1;
    ends[low] = i;
    if (low === length) length++;
    if (spend(ITEM_BYTES)) yield;
  }
  const marks = new Uint8Array(numbers.length);
  for (let i = length > 0 ? ends[length - 1] : -1; i >= 0; i = previous[i]) marks[i] = 1;
  return marks;
}

/**
 * Finds the fewest inserts, removals and replacements that turn `a` into `b`, by Ukkonen's diagonal method, and
 * calls `pair` for each item that is kept or replaced. Returns false, having called nothing, if that is too hard.
 */
export function* pairByEdits<T>(a: T[], b: T[], pair: (i: number, j: number) => void): Job<boolean> {
  // reach[d][k + d] is the furthest i that d edits get to on the diagonal j = i + k, or -1.
  const reach: number[][] = [];
  const reached = (d: number, k: number): number => (Math.abs(k) > d ? -1 : reach[d][k + d]);

  /** Where a d-th edit lands on diagonal k, if it comes from diagonal k + side. */
  const land = (d: number, k: number, side: number): number => {
    const from = reached(d - 1, k + side);
    const i = side < 0 ? from : from + 1;
    return from < 0 || i > a.length || i + k > b.length ? -1 : i;
  };
  const start = (d: number, k: number): number =>
    d === 0 ? 0 : Math.max(land(d, k, 0), land(d, k, 1), land(d, k, -1));

  const goal = b.length - a.length;
  let steps = EFFORT * (a.length + b.length);
  let d = -1;
  while (reached(d, goal) < a.length) {
    const row: number[] = (reach[++d] = []);
    const stepsBefore = steps;
    for (let k = -d; k <= d; k++) {
      let i = start(d, k);
      for (; i >= 0 && i < a.length && i + k < b.length && a[i] === b[i + k]; i++) steps--;
      if (--steps < 0) return false;
      row.push(i);
    }
    if (spend(stepsBefore - steps)) yield;
  }

  for (let k = goal; d >= 0; d--) {
    const first = start(d, k);
    for (let i = first; i < reached(d, k); i++) pair(i, i + k);
    if (d === 0) break;
    if (land(d, k, 0) === first) pair(first - 1, first - 1 + k);
    else k += land(d, k, 1) === first ? 1 : -1;
  }
  return true;
}
