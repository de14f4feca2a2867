import type { Server } from 'node:http';
import type { Hello } from '../../../protocol/socket';
import type { HostServices, Interfaces, MiddlewareTree, ResponderFactory } from '../../contract';
import { within } from '../deadline';
import type { Bus } from '../publish/bus';
import type { Roster } from '../roster';
import { claimPath } from '../socket/claim';
import { Actions } from './action';
import { readActionFile } from './action-file';
import { HttpCalls, type HttpCallParts } from './http-calls';
import { memoryRecords, type RecordStore } from './record-store';
import { Records } from './records';
import { newVoucher } from './retry';
import { Runner, type Reply } from './runner';
import { SocketCalls } from './socket-calls';

/** How long sockets are kept waiting for a Redis that neither answers nor fails. */
const EPOCH_MS = 3000;
/** The part of `totalRecordBytes` that is for calls with an `Idempotency-Key`. */
const KEYS_SHARE = 1 / 4;

interface RpcParts extends HttpCallParts {
  bus: Bus;
  roster: Roster;
}

function openStore({ redis }: Bus): RecordStore {
  if (!redis) return memoryRecords();
  const { RedisRecords } = require('./redis-records') as typeof import('./redis-records');
  return new RedisRecords(redis.connection);
}

/** Serves `server/rpc/**`. */
export class Rpc {
  /** While the responder runs. An app may leave it out. */
  private running?: { actions: Actions; records: Records; http: HttpCalls };

  constructor(private readonly parts: RpcParts) {}

  readonly responder: ResponderFactory<{ name?: string }> = (_id, config, _ss, host) => ({
    name: config?.name ?? 'rpc',
    role: 'rpc',
    interfaces: (middleware) => this.start(middleware, host!),
  });

  /** Its part of a socket's `hello`. */
  greeting(socketId: string): Pick<Hello, 'voucher' | 'logins'> {
    if (!this.running) return {};
    const logins = this.running.actions.offering('authenticate');
    return {
      voucher: newVoucher(socketId, this.running.records),
      logins: logins.length > 0 ? logins : undefined,
    };
  }

  /** Takes the calls that come over HTTP. Returns the way to give their path back. */
  serve(server: Server): () => void {
    const http = this.running?.http;
    if (!http) return () => {};
    return claimPath(server, `${this.parts.settings.path}/rpc/*`, {
      request: (req, res) => http.receive(req, res),
    });
  }

  /** Refuses new calls over HTTP, so that those which are running can end. */
  windDown(): void {
    if (this.running) this.running.http.stopping = true;
  }

  private start(middleware: MiddlewareTree, host: HostServices): Interfaces {
    const { parts } = this;
    const { app, bus, settings } = parts;
    const files = host.open('server/rpc', (exports, _name, file) => readActionFile(exports, file, app.log));
    const actions = new Actions(files, middleware, app);
    const runner = new Runner(actions, parts);
    const store = openStore(bus);
    const { retryWindow, idempotencyWindow, totalRecordBytes } = settings.limits;
    // Apart, since keys are kept far longer and would crowd out the rest.
    const records = new Records(store, retryWindow, totalRecordBytes * (1 - KEYS_SHARE));
    const keys = new Records(store, idempotencyWindow, totalRecordBytes * KEYS_SHARE);
    const sockets = new SocketCalls(runner, records, parts);
    const learnEpoch = (): Promise<unknown> => store.readEpoch().catch(() => {});
    bus.onGap(learnEpoch);
    this.running = { actions, records, http: new HttpCalls(runner, keys, parts) };

    return {
      ready: Promise.all([
        files.ready,
        host.liveReload && files.watch(),
        within(EPOCH_MS, learnEpoch(), () => {}),
      ]),
      stop: () => {
        this.running = undefined;
        return Promise.all([files.close(), records.stop(), keys.stop()]);
      },
      websocket: (message, meta, send) => sockets.receive(message, meta, send),
      internal([name, ...p], meta, send) {
        const m = `${name}`;
        // The caller's own throw, such as a failed assertion, is not the action's to catch.
        const reply: Reply = {
          answer: (values) => process.nextTick(send, null, values),
          fail: (error) => process.nextTick(send, error),
        };
        void files.ready.then(() =>
          runner.run({ id: 0, m, p }, meta, runner.begin(m, undefined, meta, 0), reply),
        );
      },
    };
  }
}
