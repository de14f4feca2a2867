// What the processes that have one channel tell each other. A change here needs a new FORMAT.
import type { Update } from '../../../protocol/models';
import type { Priority } from '../line';
import type { Outcome } from '../outcome';

/** Part of every channel's name, so that processes which would misread each other never meet. */
export const FORMAT = 1;

/** One spell of one process following a channel. What is left over from an earlier one is ignored. */
export interface Spell {
  name: string;
  spell: number;
}

/** Asks for a poll that starts from now on. The first of a spell also asks for every later update. */
export interface Ask extends Spell {
  type: 'ask';
  /** Counts from 1. */
  ask: number;
  priority?: Priority;
  /** The id of the `RefreshCall` that it is for. */
  call?: string;
}

export interface Leave extends Spell {
  type: 'leave';
}

export interface News extends Spell {
  type: 'news';
  /** The latest ask whose poll is over. */
  answered: number;
  /** Absent while the follower may have something newer than the leader's value. */
  outcome?: Outcome;
  updates: Update[];
}

/** The sender does not poll this channel, or not any more. */
export interface Resignation extends Spell {
  type: 'resignation';
  /** Its polls fail or hang, and so may anyone's. */
  failing?: boolean;
}

export type Message = Ask | Leave | News | Resignation;

/** A draft of a message that is known already. */
export const draftOf = (message: Message) => (): string => JSON.stringify(message);
