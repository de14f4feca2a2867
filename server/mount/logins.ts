import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { CodedError } from '../../protocol/error';
import { IDENTIFY_QUERY } from '../../protocol/socket';
import { describe, faultOf, framesOf, messageOf } from '../app/errors';
import { Reminders } from '../app/reminders';
import { userNamed } from '../app/user';
import type { App, Middleware, MiddlewareFactory, Request } from '../contract';
import type { Core } from '../core';
import type { Caller, Entrant, IdentityProvider, Visit } from '../core/identity';
import type { Session } from './api';
import { baggage, requestBytes } from '../core/socket/baggage';
import { socketClosed, SocketLogin, type LoginContext } from './login';
import { Token } from './token';
import { judge, type Judge, type Known } from './verdict';

/** After a gap in the news from other processes, checks are spread over this long. */
const REVIEW_MS = 5000;

const newSessionId = (): string => randomBytes(15).toString('base64url');

const refusal = (): CodedError =>
  new CodedError('HANDSHAKE_REFUSED', 'The handshake middleware has refused this request');

/** Tells who sockets are by the app's own login. It sets no cookie, and stores nothing. */
export class Logins implements IdentityProvider {
  private readonly bySession = new Map<string, SocketLogin>();
  /** The requests of actions that were called over HTTP. */
  private readonly visits = new WeakMap<Request, Known>();
  private readonly reminders = new Reminders();
  private readonly context: LoginContext;
  private readonly app: App;

  constructor(
    private readonly core: Core,
    judge: Judge,
    recheck: number,
  ) {
    this.app = core.app;
    this.context = {
      roster: core.roster,
      judge,
      recheck,
      report: (error, token) => this.report(error, token),
    };
    core.bus.on('recheck', (user) => this.recheckHere(`${user}`));
  }

  readonly middleware: MiddlewareFactory = () => async (req, _res, next) => {
    const login = await this.loginOf(req);
    Object.defineProperty(req, 'session', { value: login.session, enumerable: true, writable: true });
    next();
  };

  /** Every request has a session. While the app cannot say whose, only those that read it fail. */
  readonly implied: Middleware = async (req, _res, next) => {
    const login = await this.loginOf(req);
    try {
      req.session = login.session;
    } catch {
      Object.defineProperty(req, 'session', { get: () => login.session, configurable: true });
    }
    next();
  };

  async start(): Promise<void> {}

  stop(): void {}

  async admit(request: IncomingMessage): Promise<Entrant> {
    const sessionId = newSessionId();
    const givesTokens = new URLSearchParams(request.url?.split('?')[1]).has(IDENTIFY_QUERY);
    const enter: Entrant['enter'] = (visitor, greet) => {
      const token = givesTokens ? new Token(visitor, this.context.judge.timeout) : undefined;
      const login = new SocketLogin(visitor, request, token, greet, this.context);
      this.bySession.set(sessionId, login);
      const bytes = requestBytes(request);
      baggage.bytes += bytes;
      visitor.peer.on('close', () => {
        baggage.bytes -= bytes;
        login.close();
        // A call that came with the socket's last frames, or waits for its record, has yet to find its session.
        setImmediate(() => this.core.calls.idle(visitor.id).then(() => this.bySession.delete(sessionId)));
      });
    };
    return { sessionId, enter };
  }

  async receive(request: IncomingMessage): Promise<Visit> {
    const token = /^Bearer +(\S.*)/i.exec(request.headers.authorization ?? '')?.[1];
    const verdict = await judge(this.context.judge, request, token);
    if (verdict.is === 'failed') throw this.report(verdict.error, token);
    if (verdict.is === 'refused') {
      this.core.refusals.count('HANDSHAKE_REFUSED');
      throw refusal();
    }
    const name = verdict.user === undefined ? undefined : `user ${verdict.user}`;
    return {
      sessionId: newSessionId(),
      name,
      nameNow: async () => name,
      adopt: (req) => void this.visits.set(req, verdict),
      end: async () => ({}),
    };
  }

  async callerOf(sessionId: string): Promise<Caller> {
    const { standing, isAbandoned } = await this.settled(sessionId);
    // A call that failed here with a record could not run when its client sends it again.
    if (isAbandoned) throw socketClosed();
    const { login = null } = standing;
    return { name: `${login}`, login };
  }

  review(): void {
    for (const login of this.bySession.values()) login.checkWithin(Math.min(REVIEW_MS, this.context.recheck));
  }

  async recheck(userId: unknown): Promise<void> {
    const user = userNamed(userId);
    if (user === undefined) return;
    this.core.bus.send('recheck', user);
    await this.recheckHere(user);
  }

  private async recheckHere(user: string): Promise<void> {
    const { events } = this.core.roster;
    events.emit('logout', { user });
    const checks = [];
    for (const login of this.bySession.values()) {
      const check = login.recheck(user);
      if (check) checks.push(check);
    }
    await Promise.all(checks);
    // For the sockets that closed before their answer, as that of a page which has signed out may.
    events.emit('logout', { user });
  }

  private async loginOf(req: Request): Promise<{ session: Session }> {
    return this.visits.get(req) ?? this.settled(req.sessionId);
  }

  private async settled(sessionId: string): Promise<SocketLogin> {
    const login = this.bySession.get(sessionId);
    if (!login) throw socketClosed();
    await login.settled;
    if (login.isRefused) throw refusal();
    return login;
  }

  private report(error: unknown, token: string | undefined): CodedError {
    const hide = (text: string): string => (token ? text.replaceAll(token, '[the token]') : text);
    if (this.reminders.isDue(framesOf(error).split('\n', 2)[1] ?? messageOf(error))) {
      this.app.log.error(`Cannot tell who a socket is, and will ask again: ${hide(describe(error))}`);
    }
    const { code, message } = faultOf(error, this.app.env, 'AUTH_FAILED', 'The check of the login');
    return new CodedError(code === 'AUTH_SLOW' ? code : 'AUTH_FAILED', hide(message));
  }
}
