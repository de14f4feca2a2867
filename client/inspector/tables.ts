import type { ChannelRow, Counts, Listing, ListingWhere, ModelRow, Order } from '../../protocol/inspector';
import { chart, savingsBar } from './chart';
import { h, type Child } from './dom';
import { amount, bytes, duration, plural, savedShare } from './format';
import type { Trend, Trends } from './trends';

const FIGURES: [title: string, order: Order][] = [
  ['Links', 'links'],
  ['Poll time', 'time'],
  ['Failures', 'failures'],
  ['Sent', 'sent'],
  ['Saved', 'saved'],
];

export const AUDIENCES = { all: 'shared', user: 'per user', none: 'private' };

function isSlow({ recentMs, pollFreq }: ChannelRow): boolean {
  return recentMs > (pollFreq ?? Infinity);
}

/** The cells under `FIGURES`. */
function figures(row: Counts & { links: number }, trend: Trend, ms: number, slow = false): Element[] {
  const { links, polls, failures, bytesSent, wholeBytes } = row;
  const time = polls > 0 ? duration(ms) : '–';
  return [
    h('td.figure', {}, amount(links)),
    h(slow ? 'td.figure.warn' : 'td.figure', {}, time, chart(trend.pollTime(), slow ? 'warn' : 'plain')),
    h(failures ? 'td.figure.bad' : 'td.figure.quiet', {}, amount(failures)),
    h('td.figure', {}, bytes(bytesSent), chart(trend.perSecond('bytesSent'))),
    h('td.figure', { title: savedShare(row) }, bytes(wholeBytes - bytesSent), savingsBar(row)),
  ];
}

function table(heads: Element[], rows: Element[], empty: string): Element {
  const body = rows.length > 0 ? rows : [h('tr', {}, h('td.empty', { colspan: heads.length }, empty))];
  return h('div.scroll', {}, h('table', {}, h('thead', {}, h('tr', {}, ...heads)), h('tbody', {}, ...body)));
}

export function modelTable(models: ModelRow[], trends: Trends<string>): Element {
  const heads = [
    h('th', {}, 'Model'),
    h('th.figure.channels', {}, 'Channels'),
    ...FIGURES.map(([title, order]) => h(`th.figure.${order}`, {}, title)),
  ];
  const rows = models.map((row) =>
    h(
      'tr',
      { 'data-search': row.name },
      h('td', {}, h('button.name', {}, row.name)),
      h('td.figure', {}, amount(row.channels)),
      ...figures(row, trends.of(row.name), row.pollMs / row.polls),
    ),
  );
  return h(
    'section.panel.models',
    {},
    h('header', {}, h('h2', {}, 'Models'), h('small', {}, 'since the server started')),
    table(heads, rows, 'No model has been linked yet. Open your app in another tab.'),
  );
}

function title({ model, share, status, where, error, watch }: ChannelRow): Child[] {
  return [
    h(`span.dot.${status}`, { role: 'img', 'aria-label': status, title: status }),
    h('button.name', {}, model),
    share !== 'all' && h('span.tag', {}, AUDIENCES[share]),
    h('code.where', { title: where }, where),
    watch && h('div.reads.quiet', {}, watch.sources.flatMap(({ reads }) => reads).join(', ')),
    error && h('div.cause.bad', {}, error.split('\n')[0]),
  ];
}

export function channelTable(
  { rows, matches }: Listing,
  trends: Trends<number>,
  { search, order }: ListingWhere,
  picked: number | undefined,
): Element {
  const head = (selector: string, text: string, by: Order): Element =>
    h(selector, { 'aria-sort': by === order && 'descending' }, h('button', { 'data-order': by }, text));
  const heads = [
    head('th', 'Channel', 'newest'),
    ...FIGURES.map(([text, by]) => head(`th.figure.${by}`, text, by)),
  ];
  const lines = rows.map((row) =>
    h(
      'tr',
      { 'data-pick': row.id, 'aria-current': row.id === picked && 'true' },
      h('td', {}, ...title(row)),
      ...figures(row, trends.of(row.id), row.recentMs, isSlow(row)),
    ),
  );
  const all = plural(matches, 'channel');
  return h(
    'section.panel.listing',
    {},
    h(
      'header',
      {},
      h('h2', {}, 'Channels'),
      h('small', {}, matches > rows.length ? `the first ${rows.length} of ${all}` : all),
      h('input', {
        type: 'search',
        maxlength: 200,
        placeholder: 'Search models and wheres',
        'aria-label': 'Search',
      }),
    ),
    table(heads, lines, search ? 'No channel matches.' : 'No channel is open.'),
  );
}
