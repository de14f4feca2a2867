import { createHash } from 'node:crypto';
import { parse, serialize, type SerializeOptions } from 'cookie';
import { sign, unsign } from 'cookie-signature';

/** express-session's name and form, which SocketStream used too. */
export const USUAL_NAME = 'connect.sid';

/** Each costs a look in the store. */
const MAX_CLAIMS = 4;

export type CookieAttributes = Omit<SerializeOptions, 'encode' | 'expires' | 'maxAge'>;

/** A cookie that names a session. */
export interface Claim {
  id: string;
  /** By one of our secrets. */
  signed: boolean;
  /** It has the name and the signature that we would give it now. */
  current: boolean;
  value: string;
}

/** Tells a cookie's value again, without being one. */
export const sealOf = (value: string): string =>
  createHash('sha256').update(value).digest('base64url').slice(0, 22);

function valuesIn(header: string | undefined, name: string): string[] {
  const pairs = (header ?? '').split(';').filter((pair) => pair.trim().startsWith(`${name}=`));
  return pairs.map((pair) => parse(pair)[name] ?? '');
}

/** Reads and writes the session cookie. The first secret signs, and any of them opens. */
export class SessionCookie {
  constructor(
    readonly name: string,
    readonly secrets: string[],
  ) {}

  valueFor(id: string): string {
    return `s:${sign(id, this.secrets[0])}`;
  }

  /** For a Cookie header. */
  pairFor(id: string): string {
    return serialize(this.name, this.valueFor(id));
  }

  /** For a Set-Cookie header. */
  headerFor(id: string, attributes: CookieAttributes, maxAge: number | null): string {
    const expires = typeof maxAge === 'number' ? new Date(Date.now() + maxAge) : undefined;
    return serialize(this.name, this.valueFor(id), { ...attributes, expires });
  }

  /** Signed ones first, since other apps on the host may use the name too. */
  claimsIn(header: string | undefined): Claim[] {
    const own = valuesIn(header, this.name);
    // Users who signed in before the app named its cookie stay signed in.
    const claims = (own.length > 0 ? own : valuesIn(header, USUAL_NAME)).flatMap((value) => {
      const id = /^s:(.+)\.[^.]+$/.exec(value)?.[1];
      const signer = id ? this.secrets.findIndex((secret) => unsign(value.slice(2), secret)) : -1;
      if (!id || (signer < 0 && !/^[\w-]{32}$/.test(id))) return [];
      return { id, value, signed: signer >= 0, current: signer === 0 && own.length > 0 };
    });
    return claims.sort((a, b) => Number(b.signed) - Number(a.signed)).slice(0, MAX_CLAIMS);
  }
}
