import type { Advice } from '../../protocol/inspector';
import type { Census } from './census';
import { excerpt } from './excerpt';

/** This many private channels for one where are worth a word. */
const REPEATS = 3;
const WHERE_LENGTH = 100;
/** A model counts as late for this long after a poll that was. */
const LATE_MS = 10_000;

/** For each private model, the where that has the most channels. */
function repeated(census: Census): Advice[] {
  const byModel = new Map<string, Map<string, number>>();
  const worst = new Map<string, { where: string; channels: number }>();
  for (const { model, where, links } of census.channels ?? []) {
    if (model.share !== 'none' || links.size === 0) continue;
    const byWhere = byModel.get(model.name) ?? new Map<string, number>();
    const channels = (byWhere.get(where.text) ?? 0) + 1;
    byModel.set(model.name, byWhere.set(where.text, channels));
    if (channels >= (worst.get(model.name)?.channels ?? REPEATS)) {
      worst.set(model.name, { where: where.text, channels });
    }
  }
  return [...worst].map(([model, found]) => ({ kind: 'repeated', model, ...found }));
}

/** For each model, the slowest of the channels that cannot keep to their interval. */
function slow(census: Census): Advice[] {
  const worst = new Map<string, Advice & { kind: 'slow' }>();
  for (const channel of census.channels ?? []) {
    const { name: model, pollFreq } = channel.model;
    const { recentMs: ms } = census.ofChannel(channel);
    if (ms <= pollFreq || channel.links.size === 0) continue;
    const where = channel.where.text;
    const found = worst.get(model) ?? { kind: 'slow', model, where, channels: 0, ms, pollFreq };
    if (ms > found.ms) Object.assign(found, { where, ms });
    found.channels++;
    worst.set(model, found);
  }
  return [...worst.values()];
}

/** The models that have more polls due than their source can answer. */
function late({ lastLate, channels }: Census): Advice[] {
  return [...lastLate]
    .filter(([, { at }]) => Date.now() - at < LATE_MS)
    .map(([model, { waitedMs: ms, batched }]) => {
      const waiting = channels?.gates.find(model)?.waiting ?? 0;
      return { kind: 'late', model, where: '', channels: waiting, ms, batched };
    });
}

/** What the app's author would want to be told of: at most three things for each model. */
export function advise(census: Census): Advice[] {
  return [...late(census), ...slow(census), ...repeated(census)].map((advice) => ({
    ...advice,
    where: excerpt(advice.where, WHERE_LENGTH),
  }));
}
