import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type expressSession from 'express-session';
import { CodedError } from '../../../protocol/error';
import { describe, headline } from '../../app/errors';
import type { App, MiddlewareFactory } from '../../contract';
import { loginOf, type Caller, type Entrant, type IdentityProvider, type Visit } from '../../core/identity';
import { isSecure, type ProxySettings } from '../../core/proxy';
import type { Bus } from '../../core/publish/bus';
import { readRedisConfig, type RedisConfig, type RedisSettings } from '../../core/redis/config';
import type { Roster } from '../../core/roster';
import { Attendances } from './attendances';
import { connectBackend, type Backend } from './backend';
import { sealOf, SessionCookie, type CookieAttributes } from './cookie';
import { Gate, newSessionId, type GateSettings } from './gate';
import { Ledger } from './ledger';
import { memoryBackend } from './memory-backend';
import { readOptions, type SessionOptions, type SessionSettings } from './options';
import { blankRecord, userOf } from './record';
import type { Session } from './session';
import { Store, writesOf } from './store';
import { CookieVisit, visitOf } from './visit';

/** `ss.session`. */
export interface SessionApi {
  options: SessionOptions;
  store: {
    /**
     * Keeps sessions in Redis, or in any Connect session store.
     * @example ss.session.store.use('redis', { url: 'redis://localhost:6379' });
     */
    use(store: 'redis' | expressSession.Store, config?: RedisConfig): void;
    /** A Connect store over the chosen one. What is written through it reaches every socket and process. */
    get(): expressSession.Store;
  };
  /** Makes a blank session, and returns its id. */
  create(): string;
  find(id: string, socketId: unknown, found: (session: Session | undefined) => void): void;
}

const REVIEW_MS = 30_000;
const RETRY_MS = 1000;
const REVIEWS_PER_TOUCH = 120;
const REVIEWED_AT_ONCE = 25;
const SECRETS_KEPT = 3;

const NOT_SECURE =
  'ss.session.options.cookie.secure is on, but a request came by plain http, where browsers refuse such a ' +
  'cookie. Behind a proxy that ends TLS, use ss.http.set({ trustProxy: true })';

const newSecret = (): string => randomBytes(32).toString('base64url');

/** The sessions of one host. */
export class Sessions implements IdentityProvider {
  readonly api: SessionApi;
  readonly ledger: Ledger;
  /** Absent until there is a secret, which may have to come from Redis. */
  gate?: Gate;
  readonly writesOf = writesOf;
  private readonly attendances: Attendances;
  private readonly store: Store;
  private choice?: { redis: RedisSettings } | { store: expressSession.Store };
  private settings!: SessionSettings;
  private timer?: NodeJS.Timeout;
  private retry?: NodeJS.Timeout;
  private secretFailed = false;

  constructor(
    private readonly app: App,
    private readonly http: ProxySettings & { basePath: string },
    roster: Roster,
    bus: Bus,
  ) {
    this.attendances = new Attendances(roster);
    this.ledger = new Ledger(this.attendances, bus);
    this.store = new Store(this.ledger, app);
    this.api = {
      options: { maxAge: null },
      store: { use: (store, config) => this.choose(store, config), get: () => this.store },
      create: () => {
        const id = newSessionId();
        const blank = { base: undefined, mine: blankRecord(this.settings?.maxAge ?? null) };
        this.ledger.save(id, blank).catch((error) => app.log.error(`ss.session.create: ${describe(error)}`));
        return id;
      },
      find: (id, _socketId, found) => void this.load(id).then(found, () => found(undefined)),
    };
  }

  /** The `session` middleware. */
  readonly middleware: MiddlewareFactory = () => async (req, _res, next) => {
    req.session = visitOf(req)?.open() ?? (await this.load(req.sessionId, req.background));
    next();
  };

  /** Throws for a wrong setting. Resolves once requests can be served, or the store has been tried. */
  start(): Promise<void> {
    this.settings = readOptions(this.api.options, (problem) => this.app.log.warn(problem));
    const hasSecret = this.settings.secrets.length > 0 || this.api.options.secret;
    if (!hasSecret && this.choice && 'store' in this.choice) {
      throw new Error('This session store needs a secret that outlasts the process. Set SS_SESSION_SECRET');
    }
    this.ledger.backend = this.openBackend();
    this.ledger.maxBytes = this.settings.maxBytes;
    let reviews = 0;
    this.timer = setInterval(() => void this.review(++reviews % REVIEWS_PER_TOUCH === 0), REVIEW_MS).unref();
    return this.settleSecret();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.ledger.settled();
    clearTimeout(this.retry);
    const { backend } = this.ledger;
    this.ledger.backend = this.ledger.sealFor = this.gate = this.retry = undefined;
    await backend?.close?.();
  }

  async admit(request: IncomingMessage): Promise<Entrant | undefined> {
    const entry = await this.gate?.handshake(request);
    if (!entry) return undefined;
    const { id, record, setCookie, passing } = entry;
    const enter: Entrant['enter'] = (visitor, greet) => {
      greet(this.attendances.join(visitor, record));
      if (passing) setTimeout(() => visitor.dismiss(), RETRY_MS).unref();
      if (!this.attendances.known(id)) this.keepAsking();
      // The session may have been signed out since the handshake read it, with nobody here to hear.
      if (record?.revision) this.ledger.review(id).catch(() => {});
    };
    return { sessionId: id, headers: setCookie ? { 'Set-Cookie': setCookie } : undefined, enter };
  }

  async receive(request: IncomingMessage): Promise<Visit> {
    if (!this.gate)
      throw new CodedError('SESSION_UNAVAILABLE', 'The session store cannot be reached. Try again');
    return new CookieVisit(await this.gate.arrival(request), this.ledger, this.store);
  }

  async callerOf(id: string): Promise<Caller> {
    const record = this.attendances.known(id) ?? (await this.ledger.read(id));
    const login = loginOf(id, record && userOf(record));
    return { name: `${id} ${login}`, login };
  }

  /** Reads every connected session again. With `touch`, an open socket counts as use of one without maxAge. */
  async review(touch = false, ids = this.attendances.sessionIds): Promise<void> {
    const reviewOne = async (id: string): Promise<void> => {
      const record = await this.ledger.review(id);
      if (touch && record?.maxAge === null) await this.ledger.touch(id);
    };
    await this.settleSecret();
    // While the store is down there is nothing to learn. The next review will ask again.
    while (ids.length > 0) await Promise.allSettled(ids.splice(0, REVIEWED_AT_ONCE).map(reviewOne));
  }

  /** Asks each second for what the store could not tell: the secret, or the session of a socket. */
  private keepAsking(): void {
    if (this.retry || !this.ledger.backend) return;
    const unknown = (): string[] => this.attendances.sessionIds.filter((id) => !this.attendances.known(id));
    this.retry = setTimeout(async () => {
      await this.review(false, unknown());
      this.retry = undefined;
      if (!this.gate || unknown().length > 0) this.keepAsking();
    }, RETRY_MS).unref();
  }

  /** A session that has ended is blank to the requests still under way, and cannot be saved. */
  private async load(id: string, quiet?: boolean): Promise<Session> {
    const record = await this.ledger.load(id);
    if (!record) this.attendances.end(id);
    else if (!this.attendances.known(id)) this.attendances.learn(id, record);
    return this.store.open(id, record ?? blankRecord(null), quiet);
  }

  private choose(store: 'redis' | expressSession.Store, config: unknown): void {
    if (this.ledger.backend) throw new Error('Call ss.session.store.use() before ss.start()');
    const warn = (problem: string): void => this.app.log.warn(`ss.session.store.use: ${problem}`);
    if (store === 'redis') this.choice = { redis: readRedisConfig(config, warn) };
    else if (typeof store?.get === 'function' && typeof store.set === 'function') this.choice = { store };
    else
      throw new TypeError("ss.session.store.use() takes 'redis', or an instance of a Connect session store");
  }

  private openBackend(): Backend {
    if (!this.choice) return memoryBackend();
    if ('store' in this.choice) return connectBackend(this.choice.store);
    const { redisBackend } = require('./redis-backend') as typeof import('./redis-backend');
    return redisBackend(this.choice.redis, this.app, () => void this.review());
  }

  /** Redis may have lost the secret, so each process that has it offers it again. */
  private async settleSecret(): Promise<void> {
    const { secrets } = this.settings;
    if (secrets.length > 0 || !this.ledger.backend?.agree) {
      if (!this.gate) this.openGate(secrets.length > 0 ? secrets : [newSecret()]);
      return;
    }
    const agree = (backend: Backend): Promise<string> =>
      backend.agree!(this.gate?.cookie.secrets[0] ?? newSecret());
    const secret = await this.ledger.ask(agree).catch((error) => this.lackSecret(error));
    const earlier = this.gate?.cookie.secrets ?? [];
    if (secret && secret !== earlier[0]) this.openGate([secret, ...earlier].slice(0, SECRETS_KEPT), true);
  }

  private openGate(secrets: string[], mayGetLost = false): void {
    if (!this.ledger.backend) return;
    const cookie = new SessionCookie(this.settings.name, secrets);
    if (mayGetLost) this.ledger.sealFor = (id) => sealOf(cookie.valueFor(id));
    this.gate = new Gate(cookie, this.gateSettings(), this.ledger, this.store);
  }

  private lackSecret({ cause }: Error): undefined {
    if (this.gate || !this.ledger.backend) return;
    const why = headline(cause);
    if (!this.secretFailed) this.app.log.error(`Sockets get 503 until Redis gives a session secret: ${why}`);
    this.secretFailed = true;
    this.keepAsking();
  }

  private gateSettings(): GateSettings {
    const { maxAge, attributes } = this.settings;
    let warned = false;
    const cookieFor = (request: IncomingMessage): CookieAttributes => {
      const secure = isSecure(request, this.http);
      if (attributes.secure && !secure && !warned) {
        warned = true;
        this.app.log.warn(NOT_SECURE);
      }
      return { path: this.http.basePath || '/', sameSite: 'lax', secure, ...attributes, httpOnly: true };
    };
    return { maxAge, cookieFor, trustProxy: !!this.http.trustProxy };
  }
}
