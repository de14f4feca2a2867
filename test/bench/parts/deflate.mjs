// The bytes that a client reads from its socket, beside the whole value under permessage-deflate.
import { constants, deflateRawSync } from 'node:zlib';
import { Contender } from '../contender.mjs';
import { atMost } from '../figures.mjs';

const SIZES = [100, 1000, 10_000];
const FIRST = 'first value';
const CHANGES = ['edit one field', 'insert at head', 'sort again', 'all new rows'];
/** RFC 7692 leaves the end of each flush off the wire. */
const FLUSH_BYTES = 4;
const WINDOW_BYTES = 32 << 10;

/** With `before`, the socket has a window of its own, which still holds the end of that text. */
function deflated(json, before) {
  const dictionary = before && Buffer.from(before).subarray(-WINDOW_BYTES);
  return deflateRawSync(json, { finishFlush: constants.Z_SYNC_FLUSH, dictionary }).length - FLUSH_BYTES;
}

/** The bytes that one viewer reads for its first value and then for each change, with the value after each. */
async function watch(rows, compress) {
  const contender = await Contender.start('ours', { rows, viewers: 1, compress });
  const { server, viewers } = contender;
  await contender.fill();
  const steps = [{ bytes: await viewers('bytes'), json: await server('json') }];
  for (const change of CHANGES) {
    const before = await viewers('bytes');
    await contender.edit(change);
    steps.push({ bytes: (await viewers('bytes')) - before, json: await server('json') });
  }
  await contender.check();
  return steps;
}

export async function run() {
  const results = [];
  for (const rows of SIZES) {
    const [ours, plain] = await Promise.all([watch(rows, true), watch(rows, false)]);
    for (const [i, { bytes, json }] of ours.entries()) {
      const [whole, windowed] = [deflated(json), deflated(json, ours[i - 1]?.json)];
      results.push({
        change: [FIRST, ...CHANGES][i],
        rows,
        bytes,
        plain: plain[i].bytes,
        json,
        whole,
        windowed,
      });
    }
  }
  const label = ({ change, rows }) => `${change}, ${rows.toLocaleString('en-US')} rows`;
  const worst = results.reduce((a, b) => (b.bytes / b.whole > a.bytes / a.whole ? b : a));
  return {
    targets: [
      atMost(
        'Bytes: ours over the deflated whole value, at worst',
        worst.bytes / worst.whole,
        1.05,
        '×',
        label(worst),
      ),
    ],
    tables: {
      deflate: results.map(({ change, rows, bytes, plain, json, whole, windowed }) => ({
        Change: change,
        Rows: rows,
        'Ours, B': bytes,
        'Ours uncompressed, B': plain,
        'Whole, B': Buffer.byteLength(json),
        'Whole deflated, B': whole,
        'With a window, B': windowed,
      })),
    },
    bars: {
      'Bytes of the whole value, deflated': results
        .filter(({ rows }) => rows === 1000)
        .map((result) => [label(result), result.whole / result.bytes]),
    },
  };
}
