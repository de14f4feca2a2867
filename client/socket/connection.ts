import { isolated } from '../../protocol/error';
import { Timer } from '../../protocol/timer';
import { jitteredBackoff, type Backoff } from './backoff';
import type { ClientTransport, TransportConnection } from './transport';
import { onWaking } from './waking';

/** What it throws is logged. In Node that would otherwise end the process. */
export interface ConnectionListener {
  open(): void;
  message(text: string): void;
  /** Sends something that the server answers at once. Call `trust` on that answer. */
  probe(): void;
  /** An open connection has ended, and another attempt will follow. `reason` is the server's, if any. */
  drop(reason?: string): void;
}

/**
 * How long an attempt may take to reach `expectMessagesEvery`, before the next one takes its place. One that runs
 * out of time doubles it. Else a crowd whose handshakes take a restarted server longer would start over for ever.
 */
const CONNECT_MS = 20_000;
const LONGEST_CONNECT_MS = 160_000;
/** A probe has 2.5 s of silence, counted in steps, so that a page that was busy gets to read the answer first. */
const PROOF_STEPS = 5;
const STEP_MS = 500;

/** Keeps one connection open until `close`, by trying again for as long as it takes. */
export class Connection {
  state: 'new' | 'connecting' | 'open' | 'waiting' | 'closed' = 'new';
  private attempt?: TransportConnection;
  private failures = 0;
  private connectMs = CONNECT_MS;
  /** How many more periods may end without a message. */
  private patience = 0;
  private readonly timer = new Timer();
  /** Runs while the connection is in doubt. */
  private readonly doubt = new Timer();
  private stepsLeft = 0;
  private stopWaking?: () => void;

  constructor(
    private readonly transport: ClientTransport,
    private readonly listener: ConnectionListener,
    private readonly backoff: Backoff = jitteredBackoff,
  ) {}

  /** Makes the first attempt. */
  start(): void {
    if (this.state !== 'new') return;
    this.connect();
    this.stopWaking = onWaking((likely) => this.wake(likely));
  }

  send(text: string): void {
    if (this.state === 'open') this.attempt?.send(text);
  }

  /** Gives this connection up if a whole such period ever passes without a message. */
  expectMessagesEvery(ms: number): void {
    this.patience = 0;
    this.connectMs = CONNECT_MS;
    this.trust();
    const check = (): void => (this.patience-- > 0 ? this.timer.set(ms, check) : this.retry());
    this.timer.set(ms, check);
  }

  /** The next message may take this many periods more. Nothing tells of one that is half here. */
  allowSilence(periods: number): void {
    this.patience += periods;
    this.trust();
  }

  /** Ends the doubt that waking has cast on this connection. */
  trust(): void {
    this.doubt.clear();
  }

  /** Gives up the connection or attempt that it has, and makes a new one now. */
  replace(): void {
    if (this.state === 'new' || this.state === 'closed') return;
    this.retry();
    // A listener of the drop may have closed it.
    if (this.state === 'waiting') this.connect();
  }

  close(): void {
    this.state = 'closed';
    this.stopWaking?.();
    this.abandon();
  }

  private connect(): void {
    this.state = 'connecting';
    this.timer.set(this.connectMs, () => {
      this.connectMs = Math.min(2 * this.connectMs, LONGEST_CONNECT_MS);
      this.retry();
    });
    // An attempt that was given up may still report, and must not be taken for the current one.
    const attempt: TransportConnection = this.transport({
      open: () => {
        if (this.attempt !== attempt) return;
        this.state = 'open';
        this.trust();
        isolated(() => this.listener.open());
      },
      message: (text) => {
        if (this.attempt !== attempt) return;
        this.patience = 1;
        // It proves nothing: a page that thaws is first handed what came while it was frozen.
        this.stepsLeft = PROOF_STEPS;
        isolated(() => this.listener.message(text));
      },
      close: (reason) => this.attempt === attempt && this.retry(reason),
    });
    this.attempt = attempt;
  }

  /** Proves the connection or replaces it. What failed before says nothing of the network as it is now. */
  private wake(likely: boolean): void {
    this.failures = 0;
    if (this.state === 'waiting') return this.connect();
    // The answer would be stuck behind a big frame, and a glance at another tab must not cost a transfer.
    const busy = this.patience > 1 || this.attempt?.bufferedAmount;
    if (this.doubt.running || (busy && !likely)) return;
    this.stepsLeft = PROOF_STEPS;
    const step = (): void => {
      if (this.stepsLeft-- > 0) return this.doubt.set(STEP_MS, step);
      this.replace();
    };
    step();
    if (this.state === 'open') isolated(() => this.listener.probe());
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
    this.patience = 0;
    this.timer.clear();
    this.doubt.clear();
    attempt?.close();
  }
}
