// Our patch beside the whole value under permessage-deflate, whose window still holds the last value that it sent.
import { constants, createDeflateRaw } from 'node:zlib';
import { median } from '../figures.mjs';
import { check, ours } from '../tracking.mjs';
import { pair } from '../workloads.mjs';

const SIZES = [100, 1000];
const CHANGES = ['edit one field', 'insert at head', 'sort again', 'all new rows'];
const ROUNDS = 15;
/** RFC 7692 leaves the end of each flush off the wire. */
const FLUSH_BYTES = 4;

/** What the second of two messages on one socket costs. Each socket has a window, so none of this is shared. */
async function deflated(first, second) {
  const stream = createDeflateRaw();
  let bytes = 0;
  stream.on('data', (chunk) => (bytes += chunk.length));
  const send = (message) => {
    stream.write(message);
    return new Promise((resolve) => stream.flush(constants.Z_SYNC_FLUSH, resolve));
  };
  await send(first);
  bytes = 0;
  const cpu = process.cpuUsage();
  await send(second);
  const { user, system } = process.cpuUsage(cpu);
  stream.close();
  return { bytes: bytes - FLUSH_BYTES, ms: (user + system) / 1000 };
}

async function measure(rows, change) {
  const input = pair(rows, change);
  check(input);
  const [before, after] = [input.before, input.after].map((value) => Buffer.from(JSON.stringify(value)));
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push(await deflated(before, after));
  return {
    Change: change,
    Rows: rows,
    'Ours, B': Buffer.byteLength(ours(input)()),
    'Whole, B': after.length,
    'Deflated, B': rounds[0].bytes,
    'Deflating, ms for each client': median(rounds.map(({ ms }) => ms)),
  };
}

export async function run() {
  const table = [];
  for (const rows of SIZES) for (const change of CHANGES) table.push(await measure(rows, change));
  const bars = table
    .filter((row) => row.Change === CHANGES.at(0) || row.Change === CHANGES.at(-1))
    .map((row) => [
      `${row.Change}, ${row.Rows.toLocaleString('en-US')} rows`,
      row['Deflated, B'] / row['Ours, B'],
    ]);
  return { targets: [], tables: { deflate: table }, bars: { 'Bytes of the whole value, deflated': bars } };
}
