import type { ChannelRow, Listing, ListingWhere, Order } from '../../protocol/inspector';
import type { Channel } from '../models/channel';
import type { Census } from './census';
import { excerpt } from './excerpt';
import { watchRow } from './watches';

const MAX_ROWS = 100;

const SCORES: Record<Order, (channel: Channel, census: Census) => number> = {
  newest: ({ id }) => id,
  links: ({ links }) => links.size,
  time: (channel, census) => census.ofChannel(channel).recentMs,
  failures: (channel, census) => census.ofChannel(channel).failures,
  sent: ({ tally }) => tally.bytesSent,
  saved: ({ tally }) => tally.wholeBytes - tally.bytesSent,
};

export function rowOf(channel: Channel, census: Census, textLength: number): ChannelRow {
  const { id, model, where, links, outcome, tally } = channel;
  const role = channel.seat?.role;
  return {
    id,
    model: model.name,
    where: excerpt(where.text, textLength),
    share: model.share,
    pollFreq: Number.isFinite(model.pollFreq) ? model.pollFreq : null,
    links: links.size,
    status: links.size > 0 ? outcome.status : 'resting',
    error: outcome.error && excerpt(outcome.error.stack ?? outcome.error.message, textLength),
    watch: role === 'follower' ? undefined : watchRow(channel.watch),
    role,
    ...census.ofChannel(channel),
    ...tally,
  };
}

/** The channels with the highest scores, oldest first among equals. It never holds more than two pages. */
export function list(census: Census, where: unknown): Listing {
  const { search = '', order = 'links' } = Object(where) as Partial<ListingWhere>;
  const words = `${search}`.toLowerCase().split(/\s+/).filter(Boolean);
  const scoreOf = Object.hasOwn(SCORES, order) ? SCORES[order] : SCORES.links;
  const best: { channel: Channel; score: number }[] = [];
  const trim = (): unknown => best.sort((a, b) => b.score - a.score).splice(MAX_ROWS);
  let lowest = -Infinity;
  let matches = 0;

  for (const channel of census.channels ?? []) {
    if (words.length > 0) {
      const text = `${channel.model.name} ${channel.where.text}`.toLowerCase();
      if (!words.every((word) => text.includes(word))) continue;
    }
    matches++;
    const score = scoreOf(channel, census);
    if (score <= lowest || best.push({ channel, score }) < 2 * MAX_ROWS) continue;
    trim();
    lowest = best[MAX_ROWS - 1].score;
  }
  trim();
  return { at: Date.now(), matches, rows: best.map(({ channel }) => rowOf(channel, census, 200)) };
}
