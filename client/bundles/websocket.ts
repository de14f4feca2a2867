// A page's `require('socketstream-transport')`, unless the app has chosen another.
import { SOCKET_PATH } from '../../protocol/socket';
import { webSocketTransport } from '../socket/transport';

export = webSocketTransport(() => new WebSocket(location.origin.replace('http', 'ws') + SOCKET_PATH));
