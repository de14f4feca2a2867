import { serialize } from 'cookie';
import { isObject } from '../../../protocol/json';
import { quoted } from '../../app/errors';
import { USUAL_NAME, type CookieAttributes } from './cookie';

/** `ss.session.options`. */
export interface SessionOptions {
  /** Milliseconds that a session lasts after its last save or page request; null for as long as the browser. */
  maxAge: number | null;
  /** Signs the cookie. Of a list, the first signs and any opens. `SS_SESSION_SECRET` by default. */
  secret?: string | string[];
  /** The cookie's name; `connect.sid` by default. */
  name?: string;
  cookie?: Pick<CookieAttributes, 'domain' | 'path' | 'sameSite' | 'partitioned' | 'priority'> & {
    /** By default the cookie is Secure whenever the request is. */
    secure?: boolean | 'auto';
    /** express-session's name for `maxAge`. */
    maxAge?: number | null;
  };
  /** How large a session may grow; 1 MiB by default. */
  maxBytes?: number;
}

export interface SessionSettings {
  maxAge: number | null;
  maxBytes: number;
  secrets: string[];
  name: string;
  /** Only those that the app has chosen. */
  attributes: CookieAttributes;
}

type Warn = (problem: string) => void;

export const MAX_BYTES = 1 << 20;

/** Options of express-session that we have no choice in: the value that we go by, and what to say of any other. */
const FIXED = new Map<string, [unknown, string]>([
  ['resave', [false, 'only a session that has changed is saved']],
  ['rolling', [true, 'each request renews a session']],
  ['saveUninitialized', [true, 'every visitor gets a session, which its socket needs']],
  ['unset', ['keep', 'use req.session.destroy()']],
  ['genid', [undefined, 'ids are always random']],
  ['proxy', [undefined, 'use ss.http.set({ trustProxy })']],
  ['store', [undefined, 'use ss.session.store.use()']],
  ['cookie.httpOnly', [true, 'the cookie is always HttpOnly']],
  ['cookie.expires', [undefined, 'use maxAge']],
]);

const isPositive = (value: unknown): value is number => typeof value === 'number' && value > 0;
const isSecret = (value: unknown): value is string =>
  (typeof value === 'string' || Buffer.isBuffer(value)) && value.length > 0;
const isSet = (value: unknown): boolean => value !== undefined && value !== null;

function makesCookie(name: unknown, attributes?: object): boolean {
  try {
    return typeof name === 'string' && Boolean(serialize(name, '', attributes));
  } catch {
    return false;
  }
}

/** The app's secrets, the one that signs first. */
export function secretsOf({ secret }: SessionOptions): string[] {
  const given = [secret].flat().filter(isSecret);
  return given.length > 0 ? given : [process.env.SS_SESSION_SECRET].filter(isSecret);
}

export function cookieNameOf({ name, key }: SessionOptions & { key?: unknown }): string {
  return ([name, key].find((each) => makesCookie(each)) as string | undefined) ?? USUAL_NAME;
}

/** Throws only for a wrong `maxAge`. `warn` is told of every other option that will have no effect. */
export function readOptions(options: SessionOptions, warn: Warn): SessionSettings {
  const given: Record<string, unknown> = { ...options };
  const cookie = isObject(given.cookie) ? given.cookie : {};
  if (isSet(given.maxAge) && !(isPositive(given.maxAge) && given.maxAge < Infinity)) {
    throw new TypeError(
      `ss.session.options.maxAge must be milliseconds above 0, or null, not ${given.maxAge}`,
    );
  }
  const settings: SessionSettings = {
    maxAge: options.maxAge ?? (isPositive(cookie.maxAge) && cookie.maxAge < Infinity ? cookie.maxAge : null),
    maxBytes: isPositive(given.maxBytes) ? given.maxBytes : MAX_BYTES,
    secrets: secretsOf(options),
    name: cookieNameOf(options),
    attributes: {},
  };

  /** Why the option has no effect, if it has none. */
  function objection(name: string, value: unknown): string | false {
    const attribute = /^cookie\.(domain|path|sameSite|partitioned|priority|secure)$/.exec(name)?.[1];
    if (attribute === 'secure' && typeof value !== 'boolean')
      return value !== 'auto' && "use true, false or 'auto'";
    if (attribute && !makesCookie('a', { [attribute]: value })) return 'a cookie cannot have that value';
    if (attribute) Object.assign(settings.attributes, { [attribute]: value });
    if (attribute || name === 'maxAge') return false;
    if (name === 'cookie') return !isObject(value) && 'it must be an object';
    if (name === 'cookie.maxAge') return value !== settings.maxAge && 'use maxAge, in milliseconds';
    if (name === 'maxBytes') return value !== settings.maxBytes && 'it must be a number above 0';
    if (name === 'name' || name === 'key') return value !== settings.name && `the cookie is ${settings.name}`;
    if (name === 'secret')
      return value !== '' && ![value].flat().some(isSecret) && 'it must be text, or a list of texts';
    const [fixed, why] = FIXED.get(name) ?? [undefined, 'it is unknown'];
    return value !== fixed && why;
  }

  const ofCookie = Object.entries(cookie).map(([name, value]) => [`cookie.${name}`, value] as const);
  for (const [name, value] of [...Object.entries(given), ...ofCookie]) {
    const why = isSet(value) && objection(name, value);
    if (why) warn(`${quoted(name)} of ss.session.options is ignored: ${why}`);
  }
  return settings;
}
