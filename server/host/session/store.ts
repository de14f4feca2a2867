import expressSession, { type SessionData } from 'express-session';
import { attempt } from '../../app/chain';
import { describe } from '../../app/errors';
import type { App } from '../../contract';
import { copyInto } from './copies';
import type { Ledger } from './ledger';
import {
  applyChange,
  blankRecord,
  fromStored,
  toStored,
  type Change,
  type SessionRecord,
  type StoredSession,
} from './record';
import { addMethods, type Session } from './session';

type Done = (error?: Error) => void;
type Owner = Parameters<expressSession.Store['createSession']>[0];

/** Saves one request's session, and may give it another id as it does. */
export interface Keeper {
  readonly id: string;
  save(change: Change): Promise<void>;
}

/** What is known of one request's session object. */
interface Draft {
  /** As this request last read or saved it. Absent for a session that it has just made. */
  base?: SessionRecord;
  quiet?: boolean;
  keeper?: Keeper;
  /** Writes whose failure the app has no callback for. */
  unheard: Promise<void>[];
}

const drafts = new WeakMap<object, Draft>();

/** Rejects if a write of this request's session fails, so that a failed logout is not answered as done. */
export function writesOf(session: unknown): Promise<unknown> | undefined {
  const unheard = drafts.get(Object(session))?.unheard;
  return unheard?.length ? Promise.all(unheard.splice(0)) : undefined;
}

function contentOf(session: object): Pick<SessionRecord, 'data' | 'maxAge'> {
  const { data, maxAge } = fromStored({ ...JSON.parse(JSON.stringify(session)), _ss: undefined });
  return { data, maxAge };
}

/** The ledger as express-session sees it. HTTP and sockets both get their session objects here. */
export class Store extends expressSession.Store {
  /** The attributes of the cookie for this request, which are never taken from the stored session. */
  cookieFor: (owner: Owner) => object = () => ({});

  constructor(
    private readonly ledger: Ledger,
    private readonly app: App,
  ) {
    super();
  }

  get(id: string, done: (error: unknown, session?: SessionData) => void): void {
    const plain = (record?: SessionRecord): unknown => record && JSON.parse(JSON.stringify(toStored(record)));
    this.ledger.read(id).then((record) => this.call(() => done(null, plain(record) as SessionData)), done);
  }

  set(id: string, session: SessionData, done?: Done): void {
    // An object that no request owns takes the place of the session, as in any Connect store.
    const replace = (base?: SessionRecord): Promise<void> =>
      this.ledger.save(id, { base, mine: contentOf(session) });
    void this.report(drafts.has(session) ? this.save(id, session) : this.ledger.read(id).then(replace), done);
  }

  destroy(id: string, done?: Done): void {
    void this.report(this.ledger.destroy(id), done);
  }

  override touch(id: string, _session: SessionData, done?: () => void): void {
    // A page that was served stays served. The session's lifetime just does not start anew.
    void this.ledger.touch(id).then(done, () => done?.());
  }

  override createSession(
    owner: Owner,
    stored: SessionData,
  ): ReturnType<expressSession.Store['createSession']> {
    const base = fromStored(structuredClone(stored) as unknown as StoredSession);
    // express-session compares this very object with the session later, to see whether to save.
    Reflect.deleteProperty(stored, '_ss');
    stored.cookie = { ...this.cookieFor(owner), originalMaxAge: base.maxAge, expires: stored.cookie.expires };
    const session = super.createSession(owner, stored);
    this.adopt(session, { base });
    return session;
  }

  /** A session object for a request that came by socket, or from inside the process. */
  open(id: string, record: SessionRecord, quiet?: boolean): Session {
    const owner = { sessionID: id, sessionStore: this } as unknown as Owner;
    const session = this.createSession(owner, toStored({ ...record, data: {} }) as unknown as SessionData);
    copyInto(session, record);
    Object.assign(drafts.get(session)!, { base: record, quiet });
    const regenerate = (): never => {
      throw new Error(
        'req.session.regenerate() works only in an HTTP route. In an action that is called over HTTP, ' +
          'setUserId() changes the id',
      );
    };
    return Object.defineProperty(session, 'regenerate', { value: regenerate }) as unknown as Session;
  }

  /** As `open`, with an `id` that follows the keeper's. With no `base`, the session is stored only if it is saved. */
  openKept(keeper: Keeper, base: SessionRecord | undefined, maxAge: number | null): Session {
    // express-session's own `id` cannot be redefined.
    const fixed = this.open(keeper.id, blankRecord(base ? base.maxAge : maxAge));
    const members = { ...Object.getOwnPropertyDescriptors(fixed), id: { get: () => keeper.id } };
    const session = Object.create(Object.getPrototypeOf(fixed), members) as Session;
    if (base) copyInto(session, base);
    this.adopt(session, { base, keeper });
    return session;
  }

  adopt(session: { id: string }, known: Pick<Draft, 'base' | 'keeper'> = {}): void {
    const draft: Draft = { ...known, unheard: [] };
    drafts.set(session, draft);
    const track = (writing: Promise<void>, done?: Done): Promise<void> => {
      if (!done) draft.unheard.push(writing);
      return this.report(writing, done);
    };
    addMethods(session as Session, {
      save: (done) => track(this.save(session.id, session), done),
      saveUser: (done) => track(this.save(session.id, session, true), done),
      destroy: (done) => {
        // Otherwise express-session would save it again as the response ends.
        delete (session as unknown as { req: { session?: unknown } }).req.session;
        return track(this.ledger.destroy(session.id), done);
      },
    });
  }

  private async save(id: string, session: object, signsIn?: boolean): Promise<void> {
    const draft = drafts.get(session)!;
    const change = { base: draft.base, mine: contentOf(session), signsIn };
    // The next save of this object must bring only what changes after this one.
    const next = (draft.base = applyChange(change, change.base ?? blankRecord(change.mine.maxAge)));
    try {
      await (draft.keeper ? draft.keeper.save(change) : this.ledger.save(id, change, draft.quiet));
    } catch (error) {
      if (draft.base === next) draft.base = change.base;
      throw error;
    }
  }

  /** Old apps neither wait for a write nor catch its failure, which must not end the process. */
  private report(writing: Promise<void>, done?: Done): Promise<void> {
    const failed = (error: Error): unknown =>
      done ? this.call(() => done(error)) : this.app.log.error(`A session was not saved: ${describe(error)}`);
    writing.then(() => this.call(() => done?.()), failed);
    return writing;
  }

  private call(callback: () => unknown): void {
    attempt(callback, (error) => this.app.log.error(`A session callback failed: ${describe(error)}`));
  }
}
