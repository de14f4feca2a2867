import { isolated } from '../../protocol/error';
import { Timer } from '../../protocol/timer';
import { jitteredBackoff, type Backoff } from './backoff';
import type { ClientTransport, TransportConnection } from './transport';

/** What it throws is logged. In Node that would otherwise end the process. */
export interface ConnectionListener {
  open(): void;
  message(text: string): void;
  /** An open connection has ended, and another attempt will follow. `reason` is the server's, if any. */
  drop(reason?: string): void;
}

/** How long an attempt may hang before the next one takes its place. */
const CONNECT_MS = 20_000;

/** Keeps one connection open until `close`, by trying again for as long as it takes. */
export class Connection {
  state: 'new' | 'connecting' | 'open' | 'waiting' | 'closed' = 'new';
  private attempt?: TransportConnection;
  private failures = 0;
  /** How many more periods may end without a message. */
  private patience = 0;
  private readonly timer = new Timer();

  constructor(
    private readonly transport: ClientTransport,
    private readonly listener: ConnectionListener,
    private readonly backoff: Backoff = jitteredBackoff,
  ) {}

  /** Makes the first attempt. */
  start(): void {
    if (this.state === 'new') this.connect();
  }

  send(text: string): void {
    if (this.state === 'open') this.attempt?.send(text);
  }

  /** Gives this connection up if a whole such period ever passes without a message. */
  expectMessagesEvery(ms: number): void {
    this.patience = 0;
    const check = (): void => (this.patience-- > 0 ? this.timer.set(ms, check) : this.retry());
    this.timer.set(ms, check);
  }

  /** The next message may take this many periods more. Nothing tells of one that is half here. */
  allowSilence(periods: number): void {
    this.patience += periods;
  }

  close(): void {
    this.state = 'closed';
    this.abandon();
  }

  private connect(): void {
    this.state = 'connecting';
    this.timer.set(CONNECT_MS, () => this.retry());
    // An attempt that was given up may still report, and must not be taken for the current one.
    const attempt: TransportConnection = this.transport({
      open: () => {
        if (this.attempt !== attempt) return;
        this.state = 'open';
        this.timer.clear();
        isolated(() => this.listener.open());
      },
      message: (text) => {
        if (this.attempt !== attempt) return;
        this.patience = 1;
        isolated(() => this.listener.message(text));
      },
      close: (reason) => this.attempt === attempt && this.retry(reason),
    });
    this.attempt = attempt;
  }

  private retry(reason?: string): void {
    const wasOpen = this.state === 'open';
    // A client that the server refused would only be refused again, so its delay keeps growing.
    if (wasOpen && (!reason || reason === 'RECONNECT')) this.failures = 0;
    this.state = 'waiting';
    this.abandon();
    this.timer.set(this.backoff(this.failures++), () => this.connect());
    if (wasOpen) isolated(() => this.listener.drop(reason));
  }

  private abandon(): void {
    const { attempt } = this;
    this.attempt = undefined;
    this.timer.clear();
    attempt?.close();
  }
}
