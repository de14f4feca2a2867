import type { IncomingMessage } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { CodedError } from '../../protocol/error';
import type { Standing, User } from '../../protocol/socket';
import { Timer } from '../../protocol/timer';
import { Identity } from '../core/identity';
import type { Roster } from '../core/roster';
import type { Visitor } from '../core/socket/visitor';
import type { Session } from './api';
import type { Token } from './token';
import { judge, visitor as nobody, type Judge, type Known, type Verdict } from './verdict';

/** What all the logins of one mount share. */
export interface LoginContext {
  roster: Roster;
  judge: Judge;
  recheck: number;
  /** Logs why a check failed, and gives what the client may be told. */
  report(error: unknown, token: string | undefined): CodedError;
}

/** A visitor, but only for want of an answer. */
const UNASKED = nobody();

const RETRY_MS = 1000;
/** A login is renewed this long before it expires, or half way if it has less than twice that. */
const LEAD_MS = 30_000;
/** A renewal that brings the same expiry is tried again, but never sooner than this. */
const LEAST_GAP_MS = 500;

export const socketClosed = (): CodedError => new CodedError('SESSION_ENDED', 'The socket has closed');

/** Who one socket is by the app's own login, which is asked again for as long as the socket lasts. */
export class SocketLogin extends Identity {
  /** By the handshake middleware, which may be all that guards an action. */
  isRefused = false;
  /** The latest answer. It stays through a failure, until it expires. */
  private known: Known = UNASKED;
  private failure?: CodedError;
  /** While the latest answer cannot be trusted, requests wait for this. */
  private doubt?: { over: Promise<void>; end(): void };
  /** While a check runs: the users whom the app has asked to recheck since it began. */
  private overtaken?: Set<string | undefined>;
  private again = false;
  /** Checks in a row that failed, or found no user in a token. */
  private fruitless = 0;
  private readonly next = new Timer();
  private readonly expiry = new Timer();

  constructor(
    private readonly visitor: Visitor,
    private readonly request: IncomingMessage,
    private readonly token: Token | undefined,
    private greet: ((standing: Standing) => void) | undefined,
    private readonly context: LoginContext,
  ) {
    // No salt: to the client, a user who comes back on a new socket has the same login, and keeps its values.
    super(context.roster, '');
    token?.onAnswer(() => this.check());
    this.renew();
  }

  override get standing(): Standing {
    const { failure, known } = this;
    const error = failure && { code: failure.code, message: failure.message };
    const id = known === UNASKED ? undefined : ((known.session.userId ?? null) as User['id']);
    return { ...super.standing, user: { id, error } };
  }

  /** Throws while the app cannot say who this is. */
  get session(): Session {
    if (this.failure) throw this.failure;
    return this.known.session;
  }

  /** Resolves once `session` can be trusted. */
  get settled(): Promise<void> | undefined {
    return this.doubt?.over;
  }

  /** Whether the socket closed before the answer that its requests were waiting for. */
  get isAbandoned(): boolean {
    return this.visitor.peer.closed && this.doubt !== undefined;
  }

  /** The app says that this user's login may have changed. A running check may have read it too early. */
  recheck(user: string): Promise<void> | undefined {
    if (this.visitor.peer.closed) return undefined;
    if (this.user !== user) return void this.overtaken?.add(user);
    this.hold();
    this.check();
    return this.settled;
  }

  checkWithin(ms: number): void {
    if (!this.greet && !this.doubt && this.user !== undefined)
      this.next.set(Math.random() * ms, () => this.check());
  }

  close(): void {
    this.next.clear();
    this.expiry.clear();
    this.token?.close();
    this.listen(undefined, []);
    // No answer will come. Else a client could close its socket to have waiting calls run by an ended login.
    if (this.doubt) this.failure = socketClosed();
    this.doubt?.end();
  }

  /** Checks with a new token, where the client has any to give. */
  private renew(): void {
    if (this.token) this.token.ask();
    else this.check();
  }

  private check(): void {
    if (this.overtaken) this.again = true;
    else void this.run();
  }

  private async run(): Promise<void> {
    const token = this.token?.value;
    const overtaken = (this.overtaken = new Set());
    this.again = false;
    const verdict = await judge(this.context.judge, this.request, token);
    this.overtaken = undefined;
    if (this.visitor.peer.closed) return;
    const again = this.again || (verdict.is === 'known' && overtaken.has(verdict.user));
    // Bad news counts even if it is old.
    if (!again || verdict.is !== 'known' || (verdict.user === undefined && !this.greet))
      this.accept(verdict, token);
    if (again && !this.visitor.peer.closed) this.check();
  }

  /** Links pass their middleware again, which waits for the next check. */
  private hold(): void {
    if (this.doubt) return;
    let end!: () => void;
    this.doubt = { over: new Promise((resolve) => (end = resolve)), end };
    this.identify(this.known.user, true);
  }

  private expire(): void {
    this.listen(undefined, []);
    this.hold();
    this.renew();
  }

  private accept(verdict: Verdict, token: string | undefined): void {
    const { known: before, failure: failedBefore, doubt, greet, visitor } = this;
    this.failure = verdict.is === 'failed' ? this.context.report(verdict.error, token) : undefined;
    if (verdict.is === 'known') this.known = verdict;
    else if (verdict.is === 'refused' || before.expiresAt <= Date.now()) this.known = nobody();
    this.isRefused = verdict.is === 'refused';
    this.doubt = this.greet = undefined;

    const { user, session } = this.known;
    const channels = Array.isArray(session.channels) ? session.channels.map(String) : [];
    if (this.failure) this.listen(undefined, []);
    else this.listen(user, channels);
    const isNews = this.failure?.code !== failedBefore?.code;
    // A change of user is told by `identify`.
    if (isNews && user === this.user) visitor.tell(this.standing);
    this.identify(user, isNews || !isDeepStrictEqual(before.session, session));
    doubt?.end();
    if (greet) {
      this.visitors.add(visitor);
      greet(this.standing);
    }
    if (this.isRefused) visitor.peer.refuse('HANDSHAKE_REFUSED');
    else this.plan();
  }

  private plan(): void {
    const { judge, recheck } = this.context;
    if (!judge.authenticate && judge.handshake.length === 0) return;
    const left = this.known.expiresAt - Date.now();
    if (left < Infinity) this.expiry.set(left, () => this.expire());
    else this.expiry.clear();

    const wanting = this.failure || (this.user === undefined && this.token?.wasMeant);
    this.fruitless = wanting ? this.fruitless + 1 : 0;
    // Sockets that came together, or failed together, must not all be checked in the same instant.
    const usual =
      Math.min(wanting ? RETRY_MS * 2 ** (this.fruitless - 1) : Infinity, recheck) * (1 - Math.random() / 5);
    const renewal = left < 2 * LEAST_GAP_MS ? Infinity : Math.max(left - LEAD_MS, left / 2);
    this.next.set(Math.min(usual, renewal), () => (wanting || renewal < usual ? this.renew() : this.check()));
  }
}
