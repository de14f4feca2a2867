import type { CodedError } from '../../protocol/error';
import { encode } from '../../protocol/json';

/**
 * The error that the server answered a call with.
 *
 * @example
 * await chat.call('say', '').catch((error) => error instanceof RpcError && show(error.message));
 */
export class RpcError extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    super(message);
  }
}

export interface Reply {
  id: number;
  result?: unknown;
  error?: { code: number; message: string; data?: unknown };
}

/** No promise: a reply must take effect before the PUB that follows it, which may come in the same tick. */
export type Settle = (error: RpcError | CodedError | undefined, result?: unknown) => void;

/** The calls that have no reply yet. Each is sent at most once. */
export class Calls {
  private readonly sent = new Map<number, Settle>();
  private readonly unsent = new Map<number, { text: string; settle: Settle }>();
  private lastId = 0;

  /** `send` is false while there is no connection. */
  constructor(private readonly send: (text: string) => boolean) {}

  make(method: string, params: unknown[], settle: Settle): void {
    const id = ++this.lastId;
    const text = encode({ jsonrpc: '2.0', id, method, params });
    if (this.send(text)) this.sent.set(id, settle);
    else this.unsent.set(id, { text, settle });
  }

  sendWaiting(): void {
    for (const [id, { text, settle }] of this.unsent) {
      if (!this.send(text)) return;
      this.unsent.delete(id);
      this.sent.set(id, settle);
    }
  }

  receive({ id, result, error }: Reply): void {
    const settle = this.sent.get(id);
    this.sent.delete(id);
    settle?.(error && new RpcError(error.code, error.message, error.data), result);
  }

  failSent(error: CodedError): void {
    for (const settle of this.sent.values()) settle(error);
    this.sent.clear();
  }

  failAll(error: CodedError): void {
    this.failSent(error);
    for (const { settle } of this.unsent.values()) settle(error);
    this.unsent.clear();
  }
}
