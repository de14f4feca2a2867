import type { Detail, Listing, ListingWhere, Order, Overview } from '../../protocol/inspector';
import type { Client } from '../client';
import type { Link } from '../models/link';
import { detailPanel } from './detail';
import { h, morph } from './dom';
import { STYLE } from './style';
import { cards, notices, totalOf } from './summary';
import { channelTable, modelTable } from './tables';
import { Trend, Trends } from './trends';

const TYPING_MS = 150;

const newTrends = () => ({
  total: new Trend(),
  models: new Trends<string>(),
  channels: new Trends<number>(),
});

/** Links the inspector's models, and keeps the document in step with them. */
export function startPage(ss: Client): void {
  const where: ListingWhere = { search: '', order: 'links' };
  const links: { listing?: Link; detail?: Link } = {};
  const shown: { overview?: Overview; listing?: Listing; detail?: Detail | null } = {};
  let trends = newTrends();
  let picked: number | undefined;
  let state: 'connecting' | 'live' | 'offline' = 'connecting';
  let paused = false;
  let typing: ReturnType<typeof setTimeout>;

  function view(): Element {
    const { overview, listing = { at: 0, matches: 0, rows: [] }, detail } = shown;
    const status = paused && state === 'live' ? 'paused' : state;
    const top = h(
      'header.top',
      {},
      h('h1', {}, 'ss-angular ', h('span.quiet', {}, 'inspector')),
      h('small', {}, overview && `${overview.env} · process ${overview.pid}`),
      h('span.status', { role: 'status' }, h(`span.dot.${status}`, {}), status),
      h('button.control', { 'data-pause': '' }, paused ? 'Resume' : 'Pause'),
    );
    if (!overview) return h('body', {}, top);
    const tables = [
      modelTable(overview.models, trends.models),
      channelTable(listing, trends.channels, where, picked),
    ];
    const columns = h('div.columns', {}, h('div', {}, ...tables), detailPanel(detail));
    return h(
      `body.${state}`,
      {},
      top,
      h('main', {}, cards(overview, trends.total), notices(overview), columns),
    );
  }

  const draw = (): void => morph(document.body, view());

  /** While paused, a link gives only its first value: that is the answer to a click. */
  function follow<T>(model: string, asked: unknown, take: (value: T) => void): Link {
    let first = true;
    return ss.linkModel(model, asked, (value) => {
      if (paused && !first) return;
      first = false;
      take(value as T);
      draw();
    });
  }

  function list(change: Partial<ListingWhere>): void {
    links.listing?.unlink();
    links.listing = follow<Listing>('listing', Object.assign(where, change), (listing) => {
      shown.listing = listing;
      trends.channels.add(listing.rows.map((row) => [row.id, { ...row, at: listing.at }]));
    });
  }

  function pick(id: number | undefined): void {
    const before = links.detail;
    picked = id;
    links.detail = id ? follow<Detail | null>('detail', id, (detail) => (shown.detail = detail)) : undefined;
    // Only now, or picking the same channel again would lose what has been recorded.
    before?.unlink();
    if (!id) shown.detail = undefined;
  }

  function click({ pick: id, order, search, pause }: DOMStringMap): void {
    if (id !== undefined) pick(Number(id) || undefined);
    if (order) list({ order: order as Order });
    if (search) {
      list({ search: search === where.search ? '' : search });
      document.querySelector('input')!.value = where.search;
    }
    if (pause !== undefined && !(paused = !paused)) pick(picked);
    draw();
  }

  function enter(next: typeof state): void {
    state = next;
    draw();
  }

  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLE);
  document.adoptedStyleSheets = [sheet];
  document.addEventListener('click', ({ target }) => {
    const control = (target as Element).closest<HTMLElement>(
      '[data-pick],[data-order],[data-search],[data-pause]',
    );
    if (control) click(control.dataset);
  });
  document.addEventListener('input', ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => list({ search: (target as HTMLInputElement).value }), TYPING_MS);
  });

  ss.server.on('ready', () => enter('live'));
  ss.server.on('reconnect', () => {
    // This may be another process, whose ids and counts have nothing to do with those of the last.
    trends = newTrends();
    pick(undefined);
    enter('live');
  });
  ss.server.on('disconnect', () => enter('offline'));

  follow<Overview>('overview', undefined, (overview) => {
    shown.overview = overview;
    trends.total.add(totalOf(overview));
    trends.models.add(overview.models.map((row) => [row.name, { ...row, at: overview.at }]));
  });
  list({});
  draw();
}
