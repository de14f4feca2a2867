import type { Detail, UpdateRow, WatchRow } from '../../protocol/inspector';
import { h, type Child } from './dom';
import { amount, bytes, duration, indented, plural, savedShare } from './format';
import { AUDIENCES } from './tables';

function update({ id, at, bytes: size, lines, more }: UpdateRow): Element {
  const time = at === undefined ? 'earlier' : new Date(at).toLocaleTimeString();
  return h(
    'li',
    {},
    h('header', {}, h('b', {}, `v${id}`), h('small', {}, time), h('small', {}, bytes(size))),
    ...lines.map(({ op, path, text }) =>
      h('p', {}, h('span.op', { 'data-op': op }, op), h('code', {}, path && h('b', {}, `${path} `), text)),
    ),
    more > 0 && h('small', {}, `and ${plural(more, 'more operation')}`),
  );
}

const ROLES = { leader: ', for all processes', alone: ', for this process only' };

function polled({ pollFreq, watch }: Detail['channel']): string {
  if (!watch) return pollFreq === null ? 'on refresh' : `every ${duration(pollFreq)}`;
  return watch.interval === null ? 'on changes' : `on changes, or after ${duration(watch.interval)}`;
}

function watching({ cause, sources }: WatchRow): Element[] {
  return [
    h('h3', {}, 'Last polled because of'),
    h('p', {}, cause),
    ...sources.flatMap(({ name, mode, isUp, reads, more }) => [
      h('h3', {}, `Reads from ${name}`),
      h('pre', {}, [...reads, ...(more > 0 ? [`and ${amount(more)} more`] : [])].join('\n')),
      h(isUp ? 'small' : 'small.warn', {}, isUp ? `Mode: ${mode}` : 'The watch is down'),
    ]),
  ];
}

function facts({ channel }: Detail): Element {
  const { share, role, links, polls, failures, recentMs, bytesSent } = channel;
  const entries = Object.entries({
    Links: `${amount(links)}, ${AUDIENCES[share]}`,
    Polled: role === 'follower' ? 'by another process' : polled(channel) + (role ? ROLES[role] : ''),
    'Poll time': duration(recentMs),
    Failures: `${amount(failures)} of ${amount(polls)}`,
    Sent: bytes(bytesSent),
    Saved: savedShare(channel),
  });
  return h('dl', {}, ...entries.map(([name, text]) => h('div', {}, h('dt', {}, name), h('dd', {}, text))));
}

function body(detail: Detail): Child[] {
  const { channel, value, valueBytes, updates } = detail;
  return [
    facts(detail),
    h('div', {}, channel.error && h('pre.error', {}, channel.error)),
    h('div.watch', {}, ...(channel.watch ? watching(channel.watch) : [])),
    h('h3', {}, 'Where'),
    h('pre.where', {}, channel.where || 'none'),
    h('h3', {}, `Value, ${bytes(valueBytes)}`),
    h('pre.value', {}, indented(value) || 'none yet'),
    h('h3', {}, 'Latest patches'),
    h('ol.updates', {}, ...updates.map(update)),
  ];
}

/** The picked channel: undefined if there is none, and null if it ended before it could be read. */
export function detailPanel(detail: Detail | null | undefined): Element {
  if (!detail) {
    const hint =
      detail === null ? 'That channel has ended.' : 'Pick a channel to see its value and its patches.';
    return h('aside.panel.vacant', {}, h('p.empty', {}, hint));
  }
  const status = detail.ended ? 'ended' : detail.channel.status;
  return h(
    'aside.panel',
    {},
    h(
      'header',
      {},
      h('h2', {}, detail.channel.model),
      h('small.status', {}, h(`span.dot.${status}`, {}), status),
      h('button.control', { 'data-pick': '' }, 'Close'),
    ),
    h('div.content', {}, ...body(detail)),
  );
}
