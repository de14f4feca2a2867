import type { Detail, UpdateRow } from '../../protocol/inspector';
import type { Channel } from '../models/channel';
import type { Encoded, History } from '../models/history';
import type { Census } from './census';
import { excerpt } from './excerpt';
import { rowOf } from './listing';

const MAX_UPDATES = 20;
const MAX_LINES = 12;
const LINE_LENGTH = 300;
const TEXT_LENGTH = 4000;
/** A bigger patch is shown as text, so that looking does not slow the app down. */
const MAX_PARSED_BYTES = 64 << 10;

const ENVELOPE = /^\{"c":\d+,"v":(\d+),"(patch|value)":/;

interface Recording {
  channel: Channel;
  updates: UpdateRow[];
}

function unwrap({ payload }: Encoded): { version: number; kind: string; json: string } {
  const [head, version, kind] = ENVELOPE.exec(payload)!;
  return { version: Number(version), kind, json: payload.slice(head.length, -1) };
}

function describeUpdate(update: Encoded, at?: number): UpdateRow {
  const { version: id, kind, json } = unwrap(update);
  const { bytes } = update;
  if (kind === 'value' || bytes > MAX_PARSED_BYTES) {
    return { id, at, bytes, lines: [{ op: kind, text: excerpt(json, LINE_LENGTH) }], more: 0 };
  }
  const patch = JSON.parse(json) as { op: string; path: string; from?: string; value?: unknown }[];
  const lines = patch.slice(0, MAX_LINES).map(({ op, path, from, value }) => ({
    op,
    path: excerpt(path, LINE_LENGTH),
    text: excerpt(from === undefined ? (JSON.stringify(value) ?? '') : `from ${from}`, LINE_LENGTH),
  }));
  return { id, at, bytes, lines, more: patch.length - lines.length };
}

/** The updates that a channel still keeps for clients that fall behind, newest first. */
function kept(history: History): UpdateRow[] {
  for (let count = Math.min(MAX_UPDATES, history.version); count > 0; count--) {
    const updates = history.since(history.version - count);
    if (updates.length === count) return updates.map((update) => describeUpdate(update)).reverse();
  }
  return [];
}

/** Keeps the latest updates of the channels that somebody has picked, and of no others. */
export class Recorder {
  private readonly recordings = new Map<unknown, Recording>();
  /** How the picked channels that have ended were last seen. To keep a channel would keep its whole value. */
  private readonly last = new Map<unknown, Detail>();

  constructor(private readonly census: Census) {}

  /** The first call for an id starts its recording. */
  detail(id: unknown): Detail | null {
    const recording = this.recordings.get(id) ?? this.start(id);
    if (!recording) return this.last.get(id) ?? null;
    const { channel, updates } = recording;
    const { history } = channel;
    // No patch leads from before the first version, so this is the whole value.
    const [whole] = history.version > 0 ? history.since(-1) : [];
    return {
      channel: rowOf(channel, this.census, TEXT_LENGTH),
      ended: false,
      value: whole ? excerpt(unwrap(whole).json, TEXT_LENGTH) : '',
      valueBytes: whole?.bytes ?? 0,
      updates,
    };
  }

  stop(id: unknown): void {
    this.last.delete(id);
    if (this.recordings.delete(id) && this.recordings.size === 0) this.listen('off');
  }

  private start(id: unknown): Recording | undefined {
    for (const channel of this.census.channels ?? []) {
      if (channel.id !== id) continue;
      if (this.recordings.size === 0) this.listen('on');
      const recording = { channel, updates: kept(channel.history) };
      this.recordings.set(id, recording);
      return recording;
    }
    return undefined;
  }

  private listen(how: 'on' | 'off'): void {
    this.census.channels?.events[how]('updated', this.updated)[how]('ended', this.ended);
  }

  private readonly updated = ({ id, history }: Channel): void => {
    const updates = this.recordings.get(id)?.updates;
    if (!updates) return;
    updates.unshift(describeUpdate(history.since(history.version - 1)[0], Date.now()));
    updates.splice(MAX_UPDATES);
  };

  private readonly ended = ({ id }: Channel): void => {
    if (!this.recordings.has(id)) return;
    const detail = this.detail(id)!;
    this.stop(id);
    this.last.set(id, { ...detail, ended: true });
  };
}
