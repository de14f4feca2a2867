import { parse, serialize } from 'cookie';
import { sign, unsign } from 'cookie-signature';

/** express-session's name and form, which SocketStream used too. */
const NAME = 'connect.sid';

/** Each costs a look in the store. */
const MAX_CANDIDATES = 4;

export interface CookieAttributes {
  path: string;
  httpOnly: boolean;
  secure: boolean;
  sameSite: 'lax' | 'strict' | 'none';
  domain?: string;
}

const isOurs = (pair: string): boolean => pair.trim().startsWith(`${NAME}=`);

/** The sessions that a Cookie header names with our signature. Other apps on the host may use the name too. */
export function sessionIdsIn(header: string | undefined, secret: string): string[] {
  const values = (header ?? '').split(';').filter(isOurs);
  const ids = values.flatMap((pair) => {
    const value = parse(pair)[NAME];
    return (value?.startsWith('s:') && unsign(value.slice(2), secret)) || [];
  });
  return ids.slice(0, MAX_CANDIDATES);
}

/** The header with this session's cookie first, which is the one that express-session takes. */
export function preferring(id: string, header: string | undefined, secret: string): string {
  return `${serialize(NAME, `s:${sign(id, secret)}`)}; ${header}`;
}

export function setCookie(
  id: string,
  secret: string,
  attributes: CookieAttributes,
  maxAge: number | null,
): string {
  const expires = maxAge === null ? undefined : new Date(Date.now() + maxAge);
  return serialize(NAME, `s:${sign(id, secret)}`, { ...attributes, expires });
}
