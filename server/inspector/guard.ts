import { IncomingMessage, ServerResponse } from 'node:http';
import { attempt } from '../app/chain';
import { describe } from '../app/errors';
import type { App } from '../contract';
import { finish, runMiddleware, type AnyMiddleware } from '../core/exchange';
import { hostOf } from '../core/socket/http-versions';

const LOOPBACK_PEER = /^(::1$|(::ffff:)?127\.)/;
const LOOPBACK_HOST = /^(([\w-]+\.)*localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;
const PROXY_HEADER = /^(forwarded|x-forwarded(-.+)?|via|x-real-ip|(x|true)-client-ip|cf-connecting-ip)$/;

/** Any site can point its own name at 127.0.0.1, so the name that the browser asked for counts too. */
export function isLocal(request: IncomingMessage): boolean {
  const { socket, headers } = request;
  return (
    LOOPBACK_PEER.test(socket.remoteAddress ?? '') &&
    LOOPBACK_HOST.test(hostOf(request)) &&
    !Object.keys(headers).some((name) => PROXY_HEADER.test(name))
  );
}

/** What the way in knows of who is asking. */
export interface Access {
  /** Whether a request from this machine needs to pass no middleware. */
  trustsLocal(): boolean;
  /** Gives the request what the app's middleware goes by. */
  loadSession(req: IncomingMessage, res: ServerResponse): Promise<void>;
}

/** Decides who may see the inspector: one check for its page and its socket. */
export class Guard {
  private readonly middleware: AnyMiddleware[] = [];

  constructor(
    private readonly app: App,
    private readonly access: Access,
  ) {}

  /** False if no request could pass. */
  get mayOpen(): boolean {
    return this.access.trustsLocal() || this.middleware.length > 0;
  }

  use(middleware: AnyMiddleware): void {
    if (typeof middleware !== 'function' || middleware.length > 3) {
      throw new TypeError('ss.inspector.use() takes a function (req, res, next)');
    }
    this.middleware.push(middleware);
  }

  /** Either calls `pass`, or answers `res`. */
  check(req: IncomingMessage, res: ServerResponse, pass: () => void): void {
    const onerror = (error: unknown): void => this.app.log.error(`The inspector: ${describe(error)}`);
    const finalhandler = require('finalhandler') as typeof import('finalhandler');
    const refuse = finalhandler(req, res, { env: 'production', onerror });
    if (this.access.trustsLocal() && isLocal(req)) return attempt(pass, refuse);
    if (this.middleware.length === 0) return refuse();

    const done = (error?: unknown): void => (error ? refuse(error) : attempt(pass, refuse));
    const run = (): void => runMiddleware(this.middleware, [req, res], done);
    Object.assign(req, { originalUrl: req.url });
    attempt(() => this.access.loadSession(req, res).then(run), refuse);
  }

  /** Resolves only if the handshake passes. Otherwise the client gets the answer that the page would. */
  async handshake(request: IncomingMessage): Promise<void> {
    const { socket } = request;
    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    response.assignSocket(socket);
    const hangUp = (): void => socket.destroySoon();
    response.on('finish', hangUp);
    await new Promise<void>((resolve) => this.check(request, response, resolve));
    response.off('finish', hangUp).detachSocket(socket);
    finish([request, response]);
  }

  /** Whether a handshake would still pass, with its session as it is now. */
  async recheck({ socket, method, url, headers }: IncomingMessage): Promise<boolean> {
    const request = Object.assign(new IncomingMessage(socket), { method, url, headers, upgrade: true });
    const response = new ServerResponse(request);
    const passes = await new Promise<boolean>((resolve) => {
      response.end = () => (resolve(false), response);
      this.check(request, response, () => resolve(true));
    });
    finish([request, response]);
    return passes;
  }
}
