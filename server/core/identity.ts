// The seam between the core and the ways in: who a socket is, and what follows when that changes.
import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Login, Standing } from '../../protocol/socket';
import type { Middleware, MiddlewareFactory, Request } from '../contract';
import type { Listener, Roster } from './roster';
import type { Visitor } from './socket/visitor';

/** A client whose request to connect has been accepted. */
export interface Entrant {
  sessionId: string;
  /** For the answer to its handshake. */
  headers?: Record<string, string>;
  /** Gives the new socket its `Identity`. No responder hears from it until `greet` is called. */
  enter(visitor: Visitor, greet: (standing: Standing) => void): void;
}

/** Who makes a socket's calls. */
export interface Caller {
  /** The same on each of a client's sockets, until its login changes. */
  name: string;
  login: Login;
}

/** Who makes one call over HTTP. */
export interface Visit {
  readonly sessionId: string;
  /** Its user, or else its session. Undefined for a stranger who has neither. */
  readonly name: string | undefined;
  /** The `name` that the client's next request will have, which the action may have changed. */
  nameNow(): Promise<string | undefined>;
  /** Has the `session` middleware give this request the visit's session. */
  adopt(req: Request): void;
  /** Gives the headers for the answer. */
  end(): Promise<Record<string, string>>;
}

/** Tells who sockets are. Cookie sessions are one provider, and an app's own `authenticate` is another. */
export interface IdentityProvider {
  /** The `session` middleware. */
  readonly middleware: MiddlewareFactory;
  /** Runs before the middleware of every action, and of every link that has any. */
  readonly implied?: Middleware;
  start(): Promise<unknown>;
  stop(): unknown;
  /** Undefined if no socket can be taken just now. */
  admit(request: IncomingMessage): Promise<Entrant | undefined>;
  /** Rejects with what the client may be told, if it is refused or nobody can tell who it is. */
  receive(request: IncomingMessage): Promise<Visit>;
  /** Also for a socket that has closed, while one of its calls runs. */
  callerOf(sessionId: string): Promise<Caller>;
  /** Looks at every socket again, since news from other processes may have been missed. */
  review(): unknown;
  /** What an action's answer must wait for, if it has changed this session. */
  writesOf?(session: unknown): Promise<unknown> | undefined;
}

export function loginOf(salt: string, user: string | undefined): Login {
  if (user === undefined) return null;
  return createHash('sha256').update(`${salt} ${user}`).digest('base64url').slice(0, 16);
}

/** Who some sockets are: all the tabs of one cookie session, or one socket with a login of its own. */
export class Identity implements Listener {
  readonly visitors = new Set<Visitor>();
  audiences: readonly string[] | undefined;
  /** Undefined for a visitor who is signed out, and null until the provider can tell. */
  user: string | undefined | null = null;

  /** `salt` keeps one user's logins apart, where they differ in more than their user. */
  constructor(
    private readonly roster: Roster,
    private readonly salt: string,
  ) {}

  /** What the client is told. Its `login` lets it tell one login from another, and nothing more. */
  get standing(): Standing {
    return this.user === null ? {} : { login: loginOf(this.salt, this.user) };
  }

  /** Chooses the events that its sockets get. */
  listen(user: string | undefined, channels: readonly string[]): void {
    this.roster.seat(this, user, channels);
  }

  /**
   * Takes the provider's latest word. Links pass their middleware again if the user or anything else has
   * `changed`, and lose their values at once if a login has ended.
   */
  identify(user: string | undefined, changed: boolean): void {
    const before = this.user;
    this.user = user;
    if (before === user && !changed) return;
    // A socket that came while nobody could tell may have brought data from any earlier login.
    const loginEnded = before !== user && before !== undefined;
    for (const visitor of this.visitors) {
      visitor.sessionChanged(loginEnded);
      if (before !== user) visitor.tell(this.standing);
    }
  }

  /** Signs its sockets out, and has them connect again as somebody new. */
  end(): void {
    this.listen(undefined, []);
    this.user = undefined;
    for (const visitor of this.visitors) {
      visitor.dismiss();
      visitor.sessionChanged(true);
      visitor.tell(this.standing);
    }
  }
}
