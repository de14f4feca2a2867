// For a link that moves to another where. A patch pays for each row that comes or goes, and a new page or
// search has so many that the whole value would be shorter. A recipe pays for each run of rows that stay.
import { align } from './align';
import { type Job, spend } from './job';
import { byteLength, effort, jsonOf } from './text';
import { type Branch, isBranch, placeOf, same, type Tree } from './tree';

const AS_IT_IS = '0';

/** The JSON text of a `Recipe` that makes `after` from `before`, if there is one shorter than `after`'s own. */
export function* recipe(before: Tree | undefined, after: Tree): Job<string | undefined> {
  if (before !== undefined && same(before, after)) return AS_IT_IS;
  if (!isBranch(before) || !isBranch(after) || !before.shape !== !after.shape) return undefined;
  const text = yield* after.shape ? ofObject(before, after) : ofList(before.values, after.values);
  return Buffer.byteLength(text) < after.bytes ? text : undefined;
}

function* ofObject(before: Branch, after: Branch): Job<string> {
  const members = [];
  for (const [i, key] of after.shape!.keys.entries()) {
    const value = after.values[i];
    const made = yield* recipe(before.values[placeOf(before.shape!, key, i)], value);
    members.push(`${JSON.stringify(key)}:${made ?? `{"value":${yield* jsonOf(value)}}`}`);
    if (spend(effort(value))) yield;
  }
  return `{"members":{${members}}}`;
}

/** Either rows that are new, or the old ones from `start` up to `end`, each made anew by `as`. */
type Run = string[] | { start: number; end: number; as: string };

function* ofList(before: readonly Tree[], after: readonly Tree[]): Job<string> {
  const { sources } = yield* align(before, after);
  const runs: Run[] = [];
  for (const [i, row] of after.entries()) {
    const [start, last] = [sources[i], runs.at(-1)];
    const as = yield* recipe(before[start], row);
    // Rows that are paired only by their place may have too little in common to pay for a run of their own.
    if (as === undefined || (as !== AS_IT_IS && as.length > byteLength(row) / 2)) {
      if (Array.isArray(last)) last.push(yield* jsonOf(row));
      else runs.push([yield* jsonOf(row)]);
    } else if (last && !Array.isArray(last) && last.end === start && last.as === as) last.end++;
    else runs.push({ start, end: start + 1, as });
    if (spend(effort(row))) yield;
  }
  const texts = runs.map((run) => {
    if (Array.isArray(run)) return `[${run}]`;
    const isOneRow = run.end === run.start + 1 && run.as === AS_IT_IS;
    return isOneRow ? run.start : `{"start":${run.start},"end":${run.end},"as":${run.as}}`;
  });
  return `{"runs":[${texts}]}`;
}
