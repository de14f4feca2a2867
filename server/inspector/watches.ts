import type { WatchRow } from '../../protocol/inspector';
import type { Watch } from '../models/watch';
import type { Pins } from '../sources/values';
import { excerpt } from './excerpt';

const MAX_READS = 20;
const READ_LENGTH = 100;

function readText(name: string | undefined, pins: Pins): string {
  const fields = [...pins].map(([field, texts]) => `${field} = ${texts.join(' or ')}`);
  return excerpt(`${name ?? 'everything'}${fields.length ? ` (${fields.join(', ')})` : ''}`, READ_LENGTH);
}

function causeText({ cause }: Watch): string {
  if (typeof cause !== 'object') return cause ?? 'the timer';
  if (cause.aim === 'resumed') return `${cause.source} came back`;
  return cause.name === undefined
    ? `a change in ${cause.source}`
    : `a change to ${excerpt(cause.name, READ_LENGTH)}`;
}

/** Nothing for a channel that reads no source. */
export function watchRow(watch: Watch | undefined): WatchRow | undefined {
  if (!watch?.reads?.size) return undefined;
  return {
    cause: causeText(watch),
    interval: Number.isFinite(watch.interval) ? watch.interval : null,
    sources: [...watch.reads].map(([{ name, mode, isUp }, reads]) => ({
      name,
      mode,
      isUp,
      reads: [...reads.values()].slice(0, MAX_READS).map((read) => readText(read.name, read.pins)),
      more: Math.max(0, reads.size - MAX_READS),
    })),
  };
}
