import type { Counts, ModelRow } from '../../protocol/inspector';
import type { Channel } from '../models/channel';
import type { Channels } from '../models/channels';

/** The upper bound of each band of poll times. */
export const BANDS_MS = [1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, Infinity];

/** How far one poll moves `recentMs`, so that a single slow one is not taken for the rule. */
const WEIGHT = 0.3;

type PollCounts = Pick<Counts, 'polls' | 'pollMs' | 'failures'>;
export type ChannelCounts = PollCounts & { recentMs: number };

/** Its bytes are those of channels that have ended: the others keep their own. */
type ModelCounts = Counts & { bands: number[]; latePolls: number };

/** The last poll of a model that was late. */
interface Lateness {
  at: number;
  waitedMs: number;
  batched: boolean;
}

const UNPOLLED: Readonly<ChannelCounts> = { polls: 0, pollMs: 0, failures: 0, recentMs: 0 };

function count(counts: PollCounts, ms: number, worked: boolean): void {
  counts.polls++;
  counts.pollMs += ms;
  if (!worked) counts.failures++;
}

function addBytes(counts: Counts, { tally }: Channel): void {
  counts.bytesSent += tally.bytesSent;
  counts.wholeBytes += tally.wholeBytes;
}

/** Counts a host's polls from its first start, so that whoever looks late still sees what went wrong. */
export class Census {
  /** Absent in an app without the model responder. */
  channels?: Channels;
  readonly lastLate = new Map<string, Lateness>();
  /** Only a model's file gives it its name, so no client can make this grow. */
  private readonly byModel = new Map<string, ModelCounts>();
  private readonly byChannel = new WeakMap<Channel, ChannelCounts>();

  constructor(private readonly countsEachChannel: () => boolean) {}

  follow(channels: Channels): void {
    this.channels = channels;
    channels.events.on('polled', (channel, ms, worked) => this.polled(channel, ms, worked));
    channels.events.on('late', ({ model }, waitedMs) => {
      this.ofModel(model.name).latePolls++;
      this.lastLate.set(model.name, { at: Date.now(), waitedMs, batched: model.batchSize !== undefined });
    });
    channels.events.on('ended', (channel) => addBytes(this.ofModel(channel.model.name), channel));
  }

  ofChannel(channel: Channel): Readonly<ChannelCounts> {
    return this.byChannel.get(channel) ?? UNPOLLED;
  }

  /** How many of a model's polls fell in each of `BANDS_MS`. */
  bandsOf(model: string): readonly number[] {
    return this.ofModel(model).bands;
  }

  /** Every model that has had a channel, by name. */
  models(): ModelRow[] {
    const rows = new Map<string, ModelRow>();
    const open = (name: string): ModelRow => {
      const { polls, pollMs, failures, bytesSent, wholeBytes, latePolls } = this.ofModel(name);
      const gate = this.channels?.gates.find(name);
      const turns = { latePolls, waiting: gate?.waiting ?? 0, pollLimit: gate?.limit.value ?? 0 };
      const row = { name, channels: 0, links: 0, polls, pollMs, failures, bytesSent, wholeBytes, ...turns };
      rows.set(name, row);
      return row;
    };
    for (const name of this.byModel.keys()) open(name);
    for (const channel of this.channels ?? []) {
      const row = rows.get(channel.model.name) ?? open(channel.model.name);
      row.channels++;
      row.links += channel.links.size;
      addBytes(row, channel);
    }
    return [...rows.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  private ofModel(name: string): ModelCounts {
    let counts = this.byModel.get(name);
    if (!counts) {
      counts = {
        polls: 0,
        pollMs: 0,
        failures: 0,
        bytesSent: 0,
        wholeBytes: 0,
        latePolls: 0,
        bands: BANDS_MS.map(() => 0),
      };
      this.byModel.set(name, counts);
    }
    return counts;
  }

  private polled(channel: Channel, ms: number, worked: boolean): void {
    const model = this.ofModel(channel.model.name);
    count(model, ms, worked);
    model.bands[BANDS_MS.findIndex((bound) => ms <= bound)]++;
    if (!this.countsEachChannel()) return;

    let own = this.byChannel.get(channel);
    if (!own) this.byChannel.set(channel, (own = { ...UNPOLLED, recentMs: ms }));
    count(own, ms, worked);
    own.recentMs += (ms - own.recentMs) * WEIGHT;
  }
}
