import type { Advice, ModelRow, Overview } from '../../protocol/inspector';
import { chart } from './chart';
import { h, type Child } from './dom';
import { amount, bytes, duration, plural, savedShare } from './format';
import type { Sample, Trend } from './trends';

export function totalOf({ at, sockets, models }: Overview): Required<Sample> {
  const sum = (member: Exclude<keyof ModelRow, 'name'>): number =>
    models.reduce((total, row) => total + row[member], 0);
  return {
    at,
    sockets,
    links: sum('links'),
    channels: sum('channels'),
    polls: sum('polls'),
    pollMs: sum('pollMs'),
    failures: sum('failures'),
    bytesSent: sum('bytesSent'),
    wholeBytes: sum('wholeBytes'),
  };
}

function card(name: string, figure: string, note: string, picture: Element): Element {
  return h(
    'div.card',
    { 'data-card': name },
    h('h3', {}, name),
    h('b', {}, figure),
    h('small', {}, note),
    picture,
  );
}

export function cards(overview: Overview, trend: Trend): Element {
  const total = totalOf(overview);
  const { sockets, links, channels, polls, pollMs, failures, bytesSent, wholeBytes } = total;
  const refusals = Object.values(overview.refusals).reduce((sum, count) => sum + count, 0);
  const [times, sent, whole] = [
    trend.pollTime(),
    trend.perSecond('bytesSent'),
    trend.perSecond('wholeBytes'),
  ];
  const now = (values: number[]): number => values[values.length - 1] ?? 0;
  return h(
    'section.cards',
    {},
    card('Sockets', amount(sockets), plural(refusals, 'refusal'), chart(trend.level('sockets'))),
    card('Links', amount(links), `on ${plural(channels, 'channel')}`, chart(trend.level('links'))),
    card(
      'Poll time',
      duration(now(times) || (polls && pollMs / polls)),
      `${plural(now(trend.perSecond('polls')), 'poll')} a second`,
      chart(times),
    ),
    card(
      'Failures',
      amount(failures),
      `of ${plural(polls, 'poll')}`,
      chart(trend.perSecond('failures'), failures ? 'bad' : 'plain'),
    ),
    card('Sent', bytes(bytesSent), `${bytes(now(sent))} a second`, chart(sent)),
    card(
      'Saved',
      bytes(wholeBytes - bytesSent),
      `${savedShare(total)} of whole values`,
      chart(
        whole.map((value, i) => value - sent[i]),
        'good',
      ),
    ),
  );
}

const code = (text: string): Element => h('code', {}, text);

function explain(advice: Advice): Child[] {
  const where = advice.where ? ['for ', code(advice.where)] : ['with no where'];
  if (advice.kind === 'repeated') {
    return [
      ` is private, so it is polled ${amount(advice.channels)} times over `,
      ...where,
      '. If everyone may see the same result, export ',
      code("share = 'all'"),
      '; if it depends only on the user, ',
      code("share = 'user'"),
      '.',
    ];
  }
  if (advice.kind === 'late') {
    return [
      ` has more polls due than its source can answer, so they run ${duration(advice.ms)} late. `,
      advice.channels > 0 && `Waiting now: ${amount(advice.channels)}. `,
      ...(advice.batched
        ? ['Raise the ', code('batchSize'), ' of its ', code('pollMany')]
        : ['Export ', code('pollMany'), ' to poll many wheres in one query']),
      ', or raise ',
      code('pollFreq'),
      '.',
    ];
  }
  return [
    ` is slower than its interval: a poll takes ${duration(advice.ms)} `,
    ...where,
    `, and is due every ${duration(advice.pollFreq)}. `,
    advice.channels > 1 && `${plural(advice.channels, 'channel')} are behind. `,
    'Make it quicker, or raise ',
    code('pollFreq'),
    '.',
  ];
}

export function notices({ advice, refusals }: Overview): Element {
  const refused = Object.entries(refusals).map(([name, count]) => `${name} × ${amount(count)}`);
  return h(
    'ul.notices',
    {},
    ...advice.map((each) =>
      h(
        'li',
        { 'data-advice': each.kind },
        h('button.name', { 'data-search': each.model }, each.model),
        ...explain(each),
      ),
    ),
    refused.length > 0 && h('li', {}, 'Clients were refused: ', code(refused.join(', '))),
  );
}
