// For a link that moves to another where. A patch pays for each row that comes or goes, and a new page or
// search has so many that the whole value would be shorter. A recipe pays for each run of rows that stay.
import { align } from './align';
import { byteLength, Writer } from './text';
import { type Branch, isBranch, placeOf, same, type Tree } from './tree';

const AS_IT_IS = '0';

const json = (tree: Tree): string => new Writer(byteLength(tree)).tree(tree).toString();

/** The JSON text of a `Recipe` that makes `after` from `before`, if there is one shorter than `after`'s own. */
export function recipe(before: Tree | undefined, after: Tree): string | undefined {
  if (before !== undefined && same(before, after)) return AS_IT_IS;
  if (!isBranch(before) || !isBranch(after) || !before.shape !== !after.shape) return undefined;
  const text = after.shape ? ofObject(before, after) : ofList(before.values, after.values);
  return Buffer.byteLength(text) < after.bytes ? text : undefined;
}

function ofObject(before: Branch, after: Branch): string {
  const members = after.shape!.keys.map((key, i) => {
    const value = after.values[i];
    const made = recipe(before.values[placeOf(before.shape!, key, i)], value);
    return `${JSON.stringify(key)}:${made ?? `{"value":${json(value)}}`}`;
  });
  return `{"members":{${members}}}`;
}

/** Either rows that are new, or the old ones from `start` up to `end`, each made anew by `as`. */
type Run = string[] | { start: number; end: number; as: string };

function ofList(before: readonly Tree[], after: readonly Tree[]): string {
  const { sources } = align(before, after);
  const runs: Run[] = [];
  after.forEach((row, i) => {
    const [start, last] = [sources[i], runs.at(-1)];
    const as = recipe(before[start], row);
    // Rows that are paired only by their place may have too little in common to pay for a run of their own.
    if (as === undefined || (as !== AS_IT_IS && as.length > byteLength(row) / 2)) {
      if (Array.isArray(last)) last.push(json(row));
      else runs.push([json(row)]);
    } else if (last && !Array.isArray(last) && last.end === start && last.as === as) last.end++;
    else runs.push({ start, end: start + 1, as });
  });
  const texts = runs.map((run) => {
    if (Array.isArray(run)) return `[${run}]`;
    const isOneRow = run.end === run.start + 1 && run.as === AS_IT_IS;
    return isOneRow ? run.start : `{"start":${run.start},"end":${run.end},"as":${run.as}}`;
  });
  return `{"runs":[${texts}]}`;
}
