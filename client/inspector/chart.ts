import type { Counts } from '../../protocol/inspector';
import { h } from './dom';
import { SPAN } from './trends';

const HEIGHT = 20;
/** A young chart is stretched to no more than this share of the span, so that it shows something at once. */
const MIN_POINTS = SPAN / 6;

function svg(selector: string, width: number, ...shapes: Element[]): Element {
  const attributes = {
    viewBox: `0 0 ${width} ${HEIGHT}`,
    preserveAspectRatio: 'none',
    'aria-hidden': 'true',
  };
  return h(selector, attributes, ...shapes);
}

/** A line from zero up, with the newest value at the right. */
export function chart(values: number[], tone: 'plain' | 'good' | 'warn' | 'bad' = 'plain'): Element {
  const width = Math.max(values.length, MIN_POINTS) - 1;
  const left = width - values.length + 1;
  const top = Math.max(...values) * 1.15 || 1;
  const points = values.map((value, i) => `${left + i},${((HEIGHT - 1) * (1 - value / top)).toFixed(1)}`);
  if (values.length < 2) return svg('svg.chart', width);
  const shapes = [
    h('path.area', { d: `M${left},${HEIGHT} ${points.join(' ')} ${width},${HEIGHT}z` }),
    h('path.line', { d: `M${points.join(' ')}` }),
  ];
  return svg(`svg.chart.${tone}`, width, ...shapes);
}

/** Bytes sent, as a part of what whole values would have cost. The rest of the bar was saved. */
export function savingsBar({ bytesSent, wholeBytes }: Counts): Element {
  const sent = h('rect', { width: wholeBytes && (bytesSent / wholeBytes) * 100, height: HEIGHT });
  return svg(wholeBytes ? 'svg.bar' : 'svg.bar.unused', 100, sent);
}
