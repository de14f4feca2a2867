import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import expressSession from 'express-session';
import { preferring, sessionIdsIn, setCookie, type CookieAttributes } from './cookie';
import type { Ledger } from './ledger';
import { blankRecord, type SessionRecord } from './record';
import type { Store } from './store';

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
}

type Handler = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;

export const newSessionId = (): string => randomBytes(24).toString('base64url');

/** Finds or makes the session of each HTTP request and each handshake, under one secret. */
export class Gate {
  private readonly express: Handler;

  constructor(
    readonly secret: string,
    private readonly settings: GateSettings,
    private readonly ledger: Ledger,
    store: Store,
  ) {
    const { cookieFor, maxAge, trustProxy } = settings;
    this.express = expressSession({
      secret,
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
  async request(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const ids = sessionIdsIn(req.headers.cookie, this.secret);
    try {
      const found = await this.find(ids.length > 0 ? ids : [newSessionId()]);
      if (found && req.headers.cookie?.includes(';')) {
        req.headers.cookie = preferring(found.id, req.headers.cookie, this.secret);
      }
    } catch {
      return;
    }
    await new Promise((resolve) => this.express(req, res, resolve));
  }

  async handshake(request: IncomingMessage): Promise<Entry> {
    const ids = sessionIdsIn(request.headers.cookie, this.secret);
    let found: Required<Pick<Entry, 'id' | 'record'>> | undefined;
    try {
      found = await this.find(ids);
    } catch {
      return { id: ids[0] };
    }
    const { id, record } = found ?? { id: newSessionId(), record: blankRecord(this.settings.maxAge) };
    if (found && record.maxAge === null) return found;
    // If this fails the socket still has its session, which is stored when it is first saved.
    if (!found) await this.ledger.save(id, { base: undefined, mine: record }).catch(() => {});
    // Not awaited: a logout could pass meanwhile, with no socket here yet to hear of it.
    else this.ledger.touch(id).catch(() => {});
    const attributes = this.settings.cookieFor(request);
    return { id, record, setCookie: setCookie(id, this.secret, attributes, record.maxAge) };
  }

  private async find(ids: string[]): Promise<{ id: string; record: SessionRecord } | undefined> {
    for (const id of ids) {
      const record = await this.ledger.read(id);
      if (record) return { id, record };
    }
    return undefined;
  }
}
