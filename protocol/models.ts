// The model responder's messages. docs/protocol.md describes them.
import type { Fault } from './error';
import type { Json } from './json';

export type LinkStatus = 'loading' | 'live' | 'stale' | 'denied' | 'failed';

/** The field that identifies a row, or the fields that do so together. */
export type RowKey = string | readonly string[];

/** The RFC 6902 operations that the server sends. */
export type Operation =
  | { op: 'add' | 'replace'; path: string; value: Json }
  | { op: 'remove'; path: string }
  | { op: 'move'; from: string; path: string };

/** How to make a value from an old one. 0 takes the old one as it is. */
export type Recipe =
  | 0
  | { value: Json }
  | { members: Record<string, Recipe> }
  /** Each is a list of new rows, the index of an old row, or a slice of the old list. */
  | { runs: (Json[] | number | { start: number; end: number; as: Recipe })[] };

/** The copy that a client still holds from its last socket. */
export interface Held {
  epoch: string;
  version: number;
  fingerprint: string;
}

export type LinkRequest =
  /** `from` is a link of this socket whose value may have much in common with this one's. */
  | { type: 'link'; link: number; model: string; where?: Json; held?: Held; from?: number }
  | { type: 'unlink'; link: number }
  /** Asks for the whole value. */
  | { type: 'resync'; link: number }
  /** Asks for a poll, and then for a `Receipt` with this number. */
  | { type: 'confirm'; link: number; receipt: number };

export interface Attachment {
  channel: number;
  /** Tells this channel from any other, on any process. Versions count within it. */
  epoch: string;
  /** The version that the client's copy is at; 0 if it has none that fits. */
  version: number;
  key?: string;
  /** In place of `key`, which older clients take for one name. */
  keys?: readonly string[];
  /** Set if the value may be for this login only. */
  guarded?: true;
  /** The server knows `confirm`. An older one would close the socket for it. */
  confirms?: true;
}

/** What is new for one link. `loading` and `denied` take its value away. */
export interface LinkNews {
  link: number;
  status: LinkStatus;
  error?: Fault;
  attach?: Attachment;
  /** The status holds from this version, whose updates follow, so the two reach the app as one change. */
  at?: number;
}

/** The client has been sent the result of a poll that began after its `confirm` with this number. */
export interface Receipt {
  link: number;
  receipt: number;
}

/** A version of a channel. */
interface Edition {
  c: number;
  v: number;
}

/** Addressed by channel and version alone, so every link gets the same bytes. Only a recipe is for one link. */
export type Update = Edition & ({ patch: Operation[] } | { value: Json } | { recipe: Recipe; from: Edition });
