/** Each next multiple of it falls in the widest gap that the others leave. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** With fewer links than this, a channel's writes cost less than its poll. */
const CROWD = 16;
/** The most channels that are brought together, so that they never make a herd. */
const MAX_COHORT = 16;
/** How many of a page's links are looked at. */
const MAX_NEIGHBOURS = 4 * MAX_COHORT;
/** How many of a channel's pages are looked at, in turn. */
const MAX_PAGES = 1024;

/** A link, which knows the channels that its page watches. */
export interface Neighbourly {
  neighbours(): Iterable<Paced>;
}

export interface Paced {
  readonly id: number;
  readonly model: { readonly pollFreq: number; readonly batchSize?: number };
  readonly links: ReadonlyMap<Neighbourly, unknown>;
  readonly cadence: Cadence;
  pollIfDue(at: number): void;
}

/** Channels that come due together, this many milliseconds into their intervals. */
interface Cohort {
  readonly offset: number;
  readonly members: Set<Cadence>;
}

/**
 * Where in its interval a channel is polled. Channels are spread out, to spare the database. But those that a
 * crowd watches together come due together, so that each page gets their updates in one write.
 */
export class Cadence {
  private cohort?: Cohort;
  /** Each poll looks at another page, so what many pages have in common is found first. */
  private looks = 0;

  constructor(private readonly channel: Paced) {}

  /** From 0 to 1. */
  get phase(): number {
    const { id, model } = this.channel;
    // All the wheres of a `pollMany` come due together already.
    if (model.batchSize) return 0;
    return (this.cohort ? this.cohort.offset / model.pollFreq : id * GOLDEN_RATIO) % 1;
  }

  /** After each poll. */
  adjust(): void {
    const { links } = this.channel;
    if (links.size < CROWD / 2) return this.leave();
    if (!this.isCrowded) return;
    const cohorts = new Set<Cohort>();
    let seen = 0;
    for (const { cadence } of this.nextPage().neighbours()) {
      if (cadence.isCrowded) cohorts.add(cadence.cohort ?? cadence.found());
      if (++seen === MAX_NEIGHBOURS) break;
    }
    if (cohorts.size > 1) Cadence.unite([...cohorts]);
  }

  /** The first timer starts the whole cohort. Between two timers, some pages would be written to already. */
  cameDue(at: number): void {
    if (this.cohort) for (const { channel } of this.cohort.members) channel.pollIfDue(at);
  }

  leave(): void {
    this.cohort?.members.delete(this);
    this.cohort = undefined;
  }

  private get isCrowded(): boolean {
    const { links, model } = this.channel;
    return links.size >= CROWD && !model.batchSize && model.pollFreq < Infinity;
  }

  /** An iterator that was kept between polls would keep alive every link that had gone meanwhile. */
  private nextPage(): Neighbourly {
    const { links } = this.channel;
    const pages = links.keys();
    for (let skip = this.looks++ % Math.min(links.size, MAX_PAGES); skip > 0; skip--) pages.next();
    return pages.next().value!;
  }

  private found(): Cohort {
    return (this.cohort = { offset: this.phase * this.channel.model.pollFreq, members: new Set([this]) });
  }

  /** The smallest first, or a channel that every page has would take a part of each page, and split it. */
  private static unite(cohorts: Cohort[]): void {
    cohorts.sort((a, b) => a.members.size - b.members.size);
    let size = 0;
    const fitting = cohorts.filter(({ members }) => (size += members.size) <= MAX_COHORT);
    const largest = fitting.pop()!;
    for (const member of fitting.flatMap(({ members }) => [...members])) {
      member.cohort = largest;
      largest.members.add(member);
    }
  }
}
