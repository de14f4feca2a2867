// Each alternative's cost as a multiple of ours: bars from 1×, on a logarithmic scale.
import { times } from './figures.mjs';

const WIDTH = 820;
const PLOT = { left: 330, right: 750, top: 78 };
const LINE = 20;

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .title { font-size: 16px } .title, .group { font-weight: 600 } .faint { fill: #59636e }
  .paper { fill: #fff } .grid { stroke: #d1d9e0 } .level { stroke: #1f2328 }
  .win { fill: #0969da } .loss { fill: #d4600a }`;

const escape = (words) => words.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const text = (x, y, words, kind = 'plain', anchor = 'start') =>
  `<text x="${x}" y="${y}" class="${kind}" text-anchor="${anchor}">${escape(words)}</text>`;

/** `groups` maps each heading to its `[label, ratio]` pairs. */
export function drawChart(groups) {
  const powers = Object.values(groups).flatMap((bars) => bars.map(([, ratio]) => Math.log10(ratio)));
  const [low, high] = [Math.floor(Math.min(0, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const xOf = (ratio) =>
    Math.round(PLOT.left + ((Math.log10(ratio) - low) / (high - low)) * (PLOT.right - PLOT.left));

  const marks = [];
  let y = PLOT.top;
  for (const [heading, bars] of Object.entries(groups)) {
    marks.push(text(16, (y += LINE * 1.5), heading, 'group'));
    for (const [label, ratio] of bars) {
      const [from, to] = [xOf(Math.min(ratio, 1)), xOf(Math.max(ratio, 1))];
      const kind = ratio < 1 ? 'loss' : 'win';
      marks.push(
        text(28, (y += LINE), label),
        `<rect x="${from}" y="${y - 11}" width="${to - from}" height="13" class="${kind}"/>`,
        text(to + 6, y, times(ratio)),
      );
    }
  }

  const grid = [];
  for (let power = low; power <= high; power++) {
    const x = xOf(10 ** power);
    grid.push(
      `<path d="M${x} ${PLOT.top + 8}V${y + 10}" class="${power === 0 ? 'level' : 'grid'}"/>`,
      text(x, PLOT.top, times(10 ** power), 'faint', 'middle'),
    );
  }

  const title = 'What each alternative costs, as a multiple of ss-angular';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 24}" role="img">`,
    `<title>${title}</title><style>${STYLE}</style>`,
    '<rect width="100%" height="100%" class="paper"/>',
    text(16, 28, title, 'title'),
    text(
      16,
      48,
      'Right of 1× ss-angular costs less, and left of it more. The scale is logarithmic.',
      'faint',
    ),
    ...grid,
    ...marks,
    '</svg>\n',
  ].join('\n');
}
