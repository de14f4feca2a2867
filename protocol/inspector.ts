// The inspector's own models: what each is asked, and what it gives.
import type { LinkStatus } from './models';

/** Each only ever grows. */
export interface Counts {
  polls: number;
  /** The time that all those polls took. */
  pollMs: number;
  failures: number;
  bytesSent: number;
  /** What sending the whole value with each update would have cost. */
  wholeBytes: number;
}

export interface ModelRow extends Counts {
  name: string;
  channels: number;
  links: number;
  /** Polls that had to wait a whole interval for their turn. It only ever grows. */
  latePolls: number;
  /** Polls that are due, and wait for their turn. */
  waiting: number;
  /** How many of its polls may run at once just now. */
  pollLimit: number;
}

export type Advice = { model: string; where: string; channels: number } & (
  | { kind: 'repeated' }
  | { kind: 'slow'; ms: number; pollFreq: number }
  | { kind: 'late'; ms: number; batched: boolean }
);

/** The model `overview`, which takes no where. */
export interface Overview {
  at: number;
  env: string;
  pid: number;
  sockets: number;
  models: ModelRow[];
  refusals: Record<string, number>;
  advice: Advice[];
}

/** How a channel hears of changes to what it reads. */
export interface WatchRow {
  /** Why it last polled. */
  cause: string;
  /** The time between timer polls for now; null if there are none. */
  interval: number | null;
  /** `more`: reads that are left out. */
  sources: { name: string; mode: string; isUp: boolean; reads: string[]; more: number }[];
}

export interface ChannelRow extends Counts {
  id: number;
  model: string;
  /** As JSON, cut short if it is long; empty if there is none. */
  where: string;
  share: 'all' | 'user' | 'none';
  /** Null for a model that is polled only by `refresh`. */
  pollFreq: number | null;
  links: number;
  /** `resting`: without links, and waiting for a client that dropped. */
  status: LinkStatus | 'resting';
  error?: string;
  watch?: WatchRow;
  /** With `cluster`: whether this process polls for all, takes another's results, or polls for itself. */
  role?: 'leader' | 'follower' | 'alone';
  /** The time of a poll lately. */
  recentMs: number;
}

export type Order = 'newest' | 'links' | 'time' | 'failures' | 'sent' | 'saved';

export interface ListingWhere {
  /** Keeps the channels that have each of its words in their model's name or their where. */
  search: string;
  order: Order;
}

/** The model `listing`: the first few of the channels that match. */
export interface Listing {
  at: number;
  matches: number;
  rows: ChannelRow[];
}

export interface UpdateRow {
  /** The version that it leads to. */
  id: number;
  /** Absent if it was sent before the channel was picked. */
  at?: number;
  bytes: number;
  /** A whole value, or a patch too big to take apart, is one line with no path. */
  lines: { op: string; path?: string; text: string }[];
  /** Operations that are left out. */
  more: number;
}

/** The model `detail`, whose where is a channel's id. It is null if there is no such channel. */
export interface Detail {
  channel: ChannelRow;
  ended: boolean;
  /** As JSON, cut short if it is long. */
  value: string;
  valueBytes: number;
  /** Newest first. */
  updates: UpdateRow[];
}
