// A page's `require('socketstream')` on our host. Responders add to it before the app's entry runs.
import { SOCKET_PATH } from '../../protocol/socket';
import { basePath } from '../assets/base-path';
import { noticeOutdated } from '../assets/outdated';
import { createCore } from '../socket/core';
import { addEvents } from '../socket/events';
import { addRpc } from '../socket/rpc';
import type { ClientTransport } from '../socket/transport';

const ss = createCore(require('socketstream-transport') as ClientTransport);
ss.server._url = location.origin + basePath + SOCKET_PATH;
addEvents(ss, 'events');
addRpc(ss, 'rpc');
noticeOutdated(ss);
export = ss;
