/** An error as it crosses the wire. */
export interface Fault {
  /** Stable, for programs. docs/protocol.md lists the codes. */
  code: string;
  message: string;
  /** The server's stack, in development only. */
  stack?: string;
}

/** An error with a stable `code`. Its message is safe to show to the client. */
export class CodedError extends Error {
  /** Where the server failed, in development only. */
  declare serverStack?: string;

  static {
    // A minifier renames the class.
    Object.defineProperty(this, 'name', { value: 'CodedError' });
    Object.defineProperty(this.prototype, 'name', { value: this.name, writable: true, configurable: true });
  }

  constructor(
    readonly code: string,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }

  static from({ code, message, stack }: Fault): CodedError {
    const error = new CodedError(code, message);
    if (stack) error.stack = error.serverStack = stack;
    return error;
  }
}

/** A listener's bug must not keep others from their updates. */
export function isolated(call: () => void): void {
  try {
    call();
  } catch (error) {
    console.error(error);
  }
}
