// A page's `require('socketstream-transport')`, unless the app has chosen another.
import { SOCKET_PATH } from '../../protocol/socket';
import { basePath } from '../assets/base-path';
import { webSocketTransport } from '../socket/transport';

export = webSocketTransport(
  () => new WebSocket(location.origin.replace('http', 'ws') + basePath + SOCKET_PATH),
);
