// A session as it is stored. docs/sessions.md describes the format, which every later release must open.
import { isDeepStrictEqual } from 'node:util';
import { CodedError } from '../../../protocol/error';
import { isObject } from '../../../protocol/json';
import { userNamed } from '../../app/user';
import { merge } from './merge';

const FORMAT = 1;
const DAY_MS = 86_400_000;

export interface SessionRecord {
  /** `userId`, `channels`, and whatever else the app has put there. */
  data: Record<string, unknown>;
  /** Milliseconds that it lasts after each save or page request; null for as long as the browser keeps it. */
  maxAge: number | null;
  /** 0 while the session is blank; each save adds one. */
  revision: number;
  /** How many logins have ended. */
  logouts: number;
  /** Of the cookies that were issued for it, where the secret that signed them could get lost. */
  seals?: string[];
}

/** What a Connect store holds: express-session's own form, plus `_ss`. */
export interface StoredSession {
  cookie: { originalMaxAge: number | null; expires: Date | string | null };
  _ss?: { format: number; revision: number; logouts: number; seals?: string[] };
  [member: string]: unknown;
}

/** One request's save: the session as it read it, if it did, and as it leaves it. */
export interface Change {
  base: SessionRecord | undefined;
  mine: Pick<SessionRecord, 'data' | 'maxAge'>;
  /** It has named its user, be that the one whom it found there. */
  signsIn?: boolean;
}

export function blankRecord(maxAge: number | null): SessionRecord {
  return { data: {}, maxAge, revision: 0, logouts: 0 };
}

/** Also opens what SocketStream or express-session stored, which has no `_ss`. */
export function fromStored({ cookie, _ss, ...data }: StoredSession): SessionRecord {
  const { format, revision, logouts, seals } = _ss ?? { format: FORMAT, revision: 1, logouts: 0 };
  if (format > FORMAT)
    throw new Error(`A stored session has format ${format}. This release opens up to ${FORMAT}`);
  // SocketStream stored its own `channel` object, without the methods.
  if (!_ss && isObject(data.channel)) delete data.channel;
  return { data, maxAge: cookie?.originalMaxAge ?? null, revision, logouts, seals };
}

export function toStored({ data, maxAge, revision, logouts, seals }: SessionRecord): StoredSession {
  const cookie = { originalMaxAge: maxAge, expires: maxAge === null ? null : new Date(Date.now() + maxAge) };
  // Some stores read the lifetime from here, as they would from express-session's Cookie.
  Object.defineProperty(cookie, 'maxAge', { value: maxAge });
  return { ...data, cookie, _ss: { format: FORMAT, revision, logouts, ...(seals && { seals }) } };
}

export function isBlank(stored: StoredSession | undefined): boolean {
  return stored?._ss?.revision === 0;
}

/** The milliseconds for which a store keeps it. */
export function lifetimeOf({ cookie }: StoredSession): number {
  return Math.max(1, Math.ceil(cookie?.originalMaxAge ?? DAY_MS));
}

export function userOf({ data }: Pick<SessionRecord, 'data'>): string | undefined {
  return userNamed(data.userId);
}

export function channelsOf({ data }: Pick<SessionRecord, 'data'>): string[] {
  return Array.isArray(data.channels) ? [...new Set(data.channels.map(String))] : [];
}

/** Whether a change that a logout has overtaken would bring back a login, or give the next user part of one. */
function revives({ base, mine, signsIn }: Change & { base: SessionRecord }, current: SessionRecord): boolean {
  const user = userOf(mine);
  if (current.logouts <= base.logouts || user === undefined) return false;
  if (user !== userOf(base)) return true;
  if (user === userOf(current)) return false;
  if (signsIn) return true;
  if (userOf(current) !== undefined) return !isDeepStrictEqual(base.data, mine.data);
  return channelsOf(mine).some((name) => !channelsOf(base).includes(name));
}

/** `current` with one request's change, and with whatever others have saved since that request read it. */
export function applyChange(
  { base = blankRecord(null), mine, signsIn }: Change,
  current: SessionRecord,
): SessionRecord {
  if (revives({ base, mine, signsIn }, current)) {
    throw new CodedError('SESSION_ENDED', 'The session was signed out while this request ran. Sign in again');
  }
  const data = { ...(merge(base.data, mine.data, current.data) as SessionRecord['data']) };
  // Two users' ids must never be blended, even where they are objects.
  if (userOf(mine) !== userOf(base) && userOf(mine) !== undefined) data.userId = mine.data.userId;
  const loginEnded = userOf(current) !== undefined && userOf(current) !== userOf({ data });
  return {
    data,
    maxAge: mine.maxAge === base.maxAge ? current.maxAge : mine.maxAge,
    revision: current.revision === 0 && isDeepStrictEqual(data, {}) ? 0 : current.revision + 1,
    logouts: current.logouts + Number(loginEnded),
  };
}
