import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import expressSession from 'express-session';
import onHeaders from 'on-headers';
import { sealOf, type Claim, type CookieAttributes, type SessionCookie } from './cookie';
import type { Ledger } from './ledger';
import { blankRecord, type SessionRecord } from './record';
import type { Store } from './store';
import { LIGHT, Room, weightOf } from './weight';

export interface GateSettings {
  maxAge: number | null;
  cookieFor(request: IncomingMessage): CookieAttributes;
  trustProxy: boolean;
}

/** The session that a socket starts with. */
export interface Entry {
  id: string;
  /** Absent while the store is down. */
  record?: SessionRecord;
  setCookie?: string;
  /** Its browser is about to get the cookie of a login, so it has none of its own, and should soon come again. */
  passing?: boolean;
}

type Found = Claim & { record: SessionRecord };

/** What a request for an action brings. */
export interface Arrival {
  found: Found | undefined;
  /** The id in its signed cookie, be that session alive or not. */
  claimedId: string | undefined;
  /** That of a new session. */
  maxAge: number | null;
  cookieFor(id: string, maxAge: number | null): string;
}

type Handler = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;
type SessionRequest = IncomingMessage & {
  session?: {
    id: string;
    userId?: unknown;
    cookie?: { originalMaxAge: number | null; data: CookieAttributes };
  };
};

/** An HTTP request has its session twice over: as it was read, and as the app changes it. */
const COPIES = 2;

export const newSessionId = (): string => randomBytes(24).toString('base64url');

const cookiesOf = (res: ServerResponse): string[] => [res.getHeader('set-cookie') ?? []].flat().map(String);

/** Whether a cache might give this response, and a cookie in it, to someone else. */
function isShareable(res: ServerResponse): boolean {
  const control = `${res.getHeader('cache-control')}`;
  return /(max-age|s-maxage)=0*[1-9]/i.test(control) && !/private|no-store/i.test(control);
}

/** Finds or makes the session of each HTTP request and each handshake. */
export class Gate {
  private readonly express: Handler;
  private readonly room = new Room();

  constructor(
    readonly cookie: SessionCookie,
    private readonly settings: GateSettings,
    private readonly ledger: Ledger,
    store: Store,
  ) {
    const { cookieFor, maxAge, trustProxy } = settings;
    this.express = expressSession({
      name: cookie.name,
      secret: cookie.secrets[0],
      store,
      cookie: (request: unknown) => ({
        ...cookieFor(request as IncomingMessage),
        maxAge: maxAge ?? undefined,
      }),
      proxy: trustProxy,
      resave: false,
      saveUninitialized: true,
    }) as unknown as Handler;
    // express-session has just put `generate` on the store, and its new sessions need our methods too.
    const maker = store as unknown as { generate(request: { session: { id: string } }): void };
    const { generate } = maker;
    maker.generate = (request) => {
      generate(request);
      store.adopt(request.session);
    };
    store.cookieFor = (owner) => ('headers' in owner ? cookieFor(owner as unknown as IncomingMessage) : {});
  }

  /** While the store is down a request goes on with no session, so that public pages still load. */
  async request(req: SessionRequest, res: ServerResponse): Promise<void> {
    if (req.session) return;
    const claims = this.claimsOf(req);
    let found: Found | undefined;
    try {
      if (claims.length === 0) await this.ledger.read(newSessionId());
      found = await this.find(claims);
    } catch {
      return;
    }
    if (found) this.makeRoom(found, res);
    // express-session takes the first cookie of its name, and knows one secret.
    if (found && (!found.current || req.headers.cookie!.includes(';'))) {
      req.headers.cookie = `${this.cookie.pairFor(found.id)}; ${req.headers.cookie}`;
    }
    // Listeners run last to first, so this one sees what express-session has set.
    onHeaders(res, () =>
      !found && this.isLate(claims) && !req.session?.userId
        ? this.withhold(res)
        : this.renew(req, res, found),
    );
    await new Promise((resolve) => this.express(req, res, resolve));
  }

  async handshake(request: IncomingMessage): Promise<Entry> {
    const claims = this.claimsOf(request);
    let found: Found | undefined;
    try {
      found = await this.find(claims);
    } catch {
      return { id: claims[0].signed ? claims[0].id : newSessionId() };
    }
    const { id, record } = found ?? { id: newSessionId(), record: blankRecord(this.settings.maxAge) };
    if (found?.current && record.maxAge === null) return { id, record };
    if (!found && this.isLate(claims)) return { id, record, passing: true };
    // If this fails the socket still has its session, which is stored when it is first saved.
    if (!found) await this.ledger.save(id, { base: undefined, mine: record }).catch(() => {});
    // Not awaited: a logout could pass meanwhile, with no socket here yet to hear of it.
    else this.ledger.touch(id).catch(() => {});
    const attributes = this.settings.cookieFor(request);
    return { id, record, setCookie: this.cookie.headerFor(id, attributes, record.maxAge) };
  }

  async arrival(request: IncomingMessage): Promise<Arrival> {
    const claims = this.claimsOf(request);
    const attributes = this.settings.cookieFor(request);
    return {
      found: await this.find(claims),
      claimedId: claims.find(({ signed }) => signed)?.id,
      maxAge: this.settings.maxAge,
      cookieFor: (id, maxAge) => this.cookie.headerFor(id, attributes, maxAge),
    };
  }

  /** Whether the request set out just before its browser got the cookie of a login, which ours would overwrite. */
  private isLate(claims: Claim[]): boolean {
    return claims.some(({ id }) => this.ledger.isHandingOver(id));
  }

  private withhold(res: ServerResponse): void {
    res.setHeader(
      'set-cookie',
      cookiesOf(res).filter((header) => !header.startsWith(`${this.cookie.name}=`)),
    );
  }

  private claimsOf({ headers }: IncomingMessage): Claim[] {
    return this.cookie.claimsIn(headers.cookie).filter(({ signed }) => signed || this.ledger.sealFor);
  }

  private async find(claims: Claim[]): Promise<Found | undefined> {
    for (const claim of claims) {
      const record = await this.ledger.load(claim.id);
      if (record && (claim.signed || record.seals?.includes(sealOf(claim.value))))
        return { ...claim, record };
    }
    return undefined;
  }

  private makeRoom({ id, record }: Found, res: ServerResponse): void {
    if (weightOf(record) <= LIGHT || res.closed) return;
    const leave = this.room.take(id, COPIES * weightOf(record));
    if (leave) res.once('close', leave);
    else
      throw Object.assign(new Error('Too many requests with large sessions are under way'), { status: 503 });
  }

  /**
   * Sets the cookie where express-session does not: to start its lifetime anew, to replace an old secret or name,
   * and as Secure behind a proxy that the app has not declared.
   */
  private renew({ session }: SessionRequest, res: ServerResponse, found?: Found): void {
    if (!session?.cookie) return;
    const { id, cookie } = session;
    const set = cookiesOf(res);
    if (set.some((header) => header.startsWith(`${this.cookie.name}=`))) return;
    if (id === found?.id) {
      if (found.current && typeof cookie.originalMaxAge !== 'number') return;
      // A slow response must not put back the cookie that a login has replaced meanwhile.
      if (this.ledger.hasEnded(id) || isShareable(res)) return;
    }
    res.setHeader('set-cookie', [...set, this.cookie.headerFor(id, cookie.data, cookie.originalMaxAge)]);
  }
}
