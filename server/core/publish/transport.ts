/** Carries messages between an app's processes. The shape is SocketStream's, with two optional members. */
export interface EventTransport {
  send(message: object): unknown;
  listen(receive: (message: unknown) => void): unknown;
  /** Calls `listener` whenever messages may have been missed. */
  onGap?(listener: () => void): void;
  close?(): unknown;
}

export type EventTransportFactory<Config> = (config: Config) => EventTransport;
