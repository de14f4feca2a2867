import type { Json, JsonObject } from '../../protocol/json';
import type { Recipe } from '../../protocol/models';

/** The value that `recipe` makes of `old`. What the two have in common is shared. */
export function cook(recipe: Recipe, old: Json): Json {
  if (!recipe) return old;
  if ('value' in recipe) return recipe.value;
  if ('runs' in recipe) {
    const rows = old as Json[];
    return recipe.runs.flatMap((run) => {
      if (typeof run === 'number') return [rows[run]];
      return Array.isArray(run) ? run : rows.slice(run.start, run.end).map((row) => cook(run.as, row));
    });
  }
  const members = Object.entries(recipe.members);
  return Object.fromEntries(members.map(([name, member]) => [name, cook(member, (old as JsonObject)[name])]));
}
