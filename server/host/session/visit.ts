import type { Request } from '../../contract';
import type { Visit } from '../../core/identity';
import { newSessionId, type Arrival } from './gate';
import type { Ledger } from './ledger';
import { userOf, type Change, type SessionRecord } from './record';
import type { Session } from './session';
import type { Keeper, Store } from './store';

const visits = new WeakMap<Request, CookieVisit>();

/** The visit that this request of an action belongs to, if it came over HTTP. */
export const visitOf = (req: Request): CookieVisit | undefined => visits.get(req);

function signsIn({ base, mine, signsIn }: Change): boolean {
  return userOf(mine) !== undefined && (signsIn === true || !base || userOf(base) !== userOf(mine));
}

function nameOf(id: string | undefined, record: SessionRecord | undefined): string | undefined {
  const user = record && userOf(record);
  return user === undefined ? id && `session ${id}` : `user ${user}`;
}

/**
 * The session of an action that was called over HTTP. A login is saved under a new id, so the old one, which a
 * stranger may have planted, is never signed in for even an instant.
 */
export class CookieVisit implements Visit, Keeper {
  id: string;
  readonly name: string | undefined;
  private session?: Session;
  private req?: Request;
  private saved = false;
  private ended = false;
  /** The ids that a login has left behind. */
  private readonly left: string[] = [];
  private readonly saves: Promise<void>[] = [];

  constructor(
    private readonly arrival: Arrival,
    private readonly ledger: Ledger,
    private readonly store: Store,
  ) {
    this.id = arrival.found?.id ?? newSessionId();
    // A cookie whose session has ended still tells whose request is being repeated.
    this.name = nameOf(arrival.found?.id ?? arrival.claimedId, arrival.found?.record);
  }

  get sessionId(): string {
    return this.id;
  }

  adopt(req: Request): void {
    visits.set((this.req = req), this);
  }

  open(): Session {
    return (this.session ??= this.store.openKept(this, this.arrival.found?.record, this.arrival.maxAge));
  }

  save(change: Change): Promise<void> {
    const saving = signsIn(change) ? this.saveLogin(change) : this.ledger.save(this.id, change);
    this.saves.push(saving.then(() => void (this.saved = true)).catch(() => {}));
    return saving;
  }

  async nameNow(): Promise<string | undefined> {
    if (!this.session) return this.name;
    await Promise.all(this.saves);
    return this.saved || this.arrival.found ? nameOf(this.id, await this.ledger.read(this.id)) : this.name;
  }

  async end(): Promise<Record<string, string>> {
    // The list may grow meanwhile.
    for (const saving of this.saves) await saving;
    this.ended = true;
    // Only now, so that its sockets come back when their browser has the new cookie. It holds nothing of the login.
    await Promise.allSettled(this.left.map((id) => this.ledger.destroy(id, 'replaced')));
    const { found, cookieFor } = this.arrival;
    const maxAge = (this.session?.cookie as { originalMaxAge: number | null } | undefined)?.originalMaxAge;
    const isKnown = this.id === found?.id;
    if (this.ledger.hasEnded(this.id) || !(isKnown || this.saved)) return {};
    if (isKnown) this.ledger.touch(this.id).catch(() => {});
    const lifetime = maxAge === undefined ? found!.record.maxAge : maxAge;
    return isKnown && found.current && lifetime === null
      ? {}
      : { 'Set-Cookie': cookieFor(this.id, lifetime) };
  }

  private async saveLogin(change: Change): Promise<void> {
    if (this.ended) throw new Error('An action over HTTP must sign in before it answers, to set the cookie');
    const before = this.id;
    // Nobody else knows an id that was made for this request.
    if (before !== this.arrival.found?.id) return this.ledger.save(before, change);
    this.moveTo(newSessionId());
    try {
      await this.ledger.save(this.id, change, false, before);
      this.left.push(before);
    } catch (error) {
      this.moveTo(before);
      throw error;
    }
  }

  private moveTo(id: string): void {
    this.id = this.req!.sessionId = id;
  }
}
