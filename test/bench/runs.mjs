// Makes one result of several runs of a part.
import { median } from './figures.mjs';

/** A figure whose runs lie further apart than this is given as a range. */
const STEADY = 1.25;
const LEADING_NUMBER = /^-?[\d,]*\.?\d+/;

const numberIn = (text) => Number(LEADING_NUMBER.exec(text)?.[0].replaceAll(',', ''));

/** One cell from its text in each run: the middle one, or such a range as "7–14×". */
function across(texts, alwaysRange = false) {
  if (texts.some((text) => Number.isNaN(numberIn(text)))) return texts.at(-1);
  const sorted = texts.toSorted((a, b) => numberIn(a) - numberIn(b));
  const [low, high] = [sorted[0], sorted.at(-1)];
  const middle = sorted[sorted.length >> 1];
  if (numberIn(high) <= numberIn(low) * (alwaysRange || numberIn(low) <= 0 ? 1 : STEADY)) return middle;
  return middle.replace(LEADING_NUMBER, [low, high].map((text) => LEADING_NUMBER.exec(text)[0]).join('–'));
}

function verdict(targets) {
  const misses = targets.filter(({ met }) => !met).length;
  const isSplit = misses > 0 && misses < targets.length;
  return {
    What: targets[0].what,
    Target: targets[0].goal,
    Measured: across(
      targets.map(({ measured }) => measured),
      isSplit,
    ),
    Verdict: misses === 0 ? 'met' : `**missed**${isSplit ? ` in ${misses} of ${targets.length} runs` : ''}`,
  };
}

/** Walks lists or objects of one shape together, and gives `merge` each member as every one of them has it. */
function zip(alike, merge) {
  const merged = Object.keys(alike[0]).map((key) => [key, merge(alike.map((each) => each[key]))]);
  return Array.isArray(alike[0]) ? merged.map(([, value]) => value) : Object.fromEntries(merged);
}

/** What two runs must have in common to be merged. */
export const outline = ({ targets, tables, bars }) =>
  JSON.stringify([
    targets.map(({ what, goal }) => [what, goal]),
    Object.entries(tables).map(([name, rows]) => [name, rows.length, Object.keys(rows[0])]),
    Object.entries(bars).map(([heading, pairs]) => [heading, pairs.map(([label]) => label)]),
  ]);

/** Its `targets` are the rows of a table. */
export function combine(runs) {
  const all = (kind) => runs.map((run) => run[kind]);
  const bar = (pairs) => [pairs[0][0], median(pairs.map(([, ratio]) => ratio))];
  return {
    targets: zip(all('targets'), verdict),
    tables: zip(all('tables'), (tables) => zip(tables, (rows) => zip(rows, across))),
    bars: zip(all('bars'), (groups) => zip(groups, bar)),
  };
}
