// The model responder's messages. docs/protocol.md describes them.
import type { Fault } from './error';
import type { Json } from './json';

export type LinkStatus = 'loading' | 'live' | 'stale' | 'denied' | 'failed';

/** The RFC 6902 operations that the server sends. */
export type Operation =
  | { op: 'add' | 'replace'; path: string; value: Json }
  | { op: 'remove'; path: string }
  | { op: 'move'; from: string; path: string };

/** The copy that a client still holds from its last socket. */
export interface Held {
  epoch: string;
  version: number;
  fingerprint: string;
}

export type LinkRequest =
  | { type: 'link'; link: number; model: string; where?: Json; held?: Held }
  | { type: 'unlink'; link: number }
  /** Asks for the whole value. */
  | { type: 'resync'; link: number };

export interface Attachment {
  channel: number;
  /** Tells this channel from any other, on any process. Versions count within it. */
  epoch: string;
  /** The version that the client's copy is at; 0 if it has none that fits. */
  version: number;
  key?: string;
  /** Set if the value may be for this login only. */
  guarded?: true;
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

/** Addressed by channel and version alone, so every link gets the same bytes. */
export type Update = { c: number; v: number } & ({ patch: Operation[] } | { value: Json });
