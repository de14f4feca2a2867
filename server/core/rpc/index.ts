import type { Hello } from '../../../protocol/socket';
import type { HostServices, Interfaces, MiddlewareTree, ResponderFactory } from '../../contract';
import { within } from '../deadline';
import type { Bus } from '../publish/bus';
import type { Roster } from '../roster';
import { Actions } from './action';
import { readActionFile } from './action-file';
import { memoryRecords, type RecordStore } from './record-store';
import { Records } from './records';
import { newVoucher } from './retry';
import { Runner, type Reply, type RunnerParts } from './runner';
import { SocketCalls } from './socket-calls';

/** How long sockets are kept waiting for a Redis that neither answers nor fails. */
const EPOCH_MS = 3000;

interface RpcParts extends RunnerParts {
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
  private running?: { records: Records };

  constructor(private readonly parts: RpcParts) {}

  readonly responder: ResponderFactory<{ name?: string }> = (_id, config, _ss, host) => ({
    name: config?.name ?? 'rpc',
    role: 'rpc',
    interfaces: (middleware) => this.start(middleware, host!),
  });

  /** Its part of a socket's `hello`. */
  greeting(socketId: string): Pick<Hello, 'voucher'> {
    return this.running ? { voucher: newVoucher(socketId, this.running.records) } : {};
  }

  private start(middleware: MiddlewareTree, host: HostServices): Interfaces {
    const { parts } = this;
    const { app, bus, settings } = parts;
    const files = host.open('server/rpc', (exports, _name, file) => readActionFile(exports, file, app.log));
    const runner = new Runner(new Actions(files, middleware, app), parts);
    const store = openStore(bus);
    const records = new Records(store, settings.limits.retryWindow, settings.limits.totalRecordBytes);
    const sockets = new SocketCalls(runner, records, parts);
    const learnEpoch = (): Promise<unknown> => store.readEpoch().catch(() => {});
    bus.onGap(learnEpoch);
    this.running = { records };

    return {
      ready: Promise.all([
        files.ready,
        host.liveReload && files.watch(),
        within(EPOCH_MS, learnEpoch(), () => {}),
      ]),
      stop: () => {
        this.running = undefined;
        return Promise.all([files.close(), records.stop()]);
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
