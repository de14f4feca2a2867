// A page's `require('socketstream-transport')`, unless the app has chosen another.
import { SOCKET_PATH } from '../socket/protocol';
import { webSocketTransport } from '../socket/transport';

export = webSocketTransport(() => new WebSocket(location.origin.replace('http', 'ws') + SOCKET_PATH));
