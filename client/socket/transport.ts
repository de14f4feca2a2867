export interface TransportListener {
  open(): void;
  message(text: string): void;
  /** Called once, also when the connection never opened. `reason` is the server's, if it gave one. */
  close(reason?: string): void;
}

export interface TransportConnection {
  /** The bytes sent that the network has not taken yet, where that is known. */
  readonly bufferedAmount?: number;
  send(text: string): void;
  close(): void;
}

/** Makes one attempt to connect. Reconnecting, queueing and heartbeats are not its job. */
export type ClientTransport = (listener: TransportListener) => TransportConnection;

/** What browsers' `WebSocket` and the ws package have in common. */
type AnyWebSocket = Pick<WebSocket, 'send' | 'close' | 'onopen' | 'onmessage' | 'onclose' | 'onerror'>;

export function webSocketTransport(open: () => AnyWebSocket): ClientTransport {
  return (listener) => {
    const socket = open();
    socket.onopen = () => listener.open();
    socket.onmessage = ({ data }) => listener.message(String(data));
    socket.onclose = ({ reason }) => listener.close(reason || undefined);
    // A close always follows, but ws throws an error that nobody listens for.
    socket.onerror = () => {};
    return socket;
  };
}
