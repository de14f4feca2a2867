import type { Counts } from '../../protocol/inspector';

/** How many samples a chart spans. One comes each second. */
export const SPAN = 60;

export type Sample = Counts & { at: number; links: number; channels?: number; sockets?: number };

/** The last minute of one row. The page keeps it, so the server holds nothing for charts. */
export class Trend {
  private readonly samples: Sample[] = [];

  add(sample: Sample): void {
    if (this.samples.push(sample) > SPAN + 1) this.samples.shift();
  }

  level(member: 'links' | 'channels' | 'sockets'): number[] {
    return this.samples.slice(-SPAN).map((sample) => sample[member] ?? 0);
  }

  perSecond(member: keyof Counts): number[] {
    return this.steps((from, to) => ((to[member] - from[member]) * 1000) / Math.max(to.at - from.at, 1));
  }

  /** A second without a poll shows the time of the last one. */
  pollTime(): number[] {
    const [first] = this.samples;
    let ms = first?.polls ? first.pollMs / first.polls : 0;
    return this.steps((from, to) =>
      to.polls > from.polls ? (ms = (to.pollMs - from.pollMs) / (to.polls - from.polls)) : ms,
    );
  }

  private steps(measure: (from: Sample, to: Sample) => number): number[] {
    return this.samples.slice(1).map((to, i) => measure(this.samples[i], to));
  }
}

/** The trends of a table's rows. A row that leaves the table is forgotten. */
export class Trends<Key> {
  private byKey = new Map<Key, Trend>();

  add(samples: [Key, Sample][]): void {
    this.byKey = new Map(samples.map(([key]) => [key, this.of(key)]));
    for (const [key, sample] of samples) this.of(key).add(sample);
  }

  of(key: Key): Trend {
    return this.byKey.get(key) ?? new Trend();
  }
}
