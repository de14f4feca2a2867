// A Socket.IO room, over WebSockets alone. It is told what changed.
import { Server } from 'socket.io';
import { applyUpdates } from '../transcript.mjs';
import { patchFor } from './bare.mjs';

export const title = 'Socket.IO';

export function serve(server, database) {
  const io = new Server(server, { transports: ['websocket'], serveClient: false });
  io.on('connection', (socket) => {
    socket.join('orders');
    socket.emit('update', { value: database.table });
  });
  return (edit) => void io.to('orders').emit('update', { patch: patchFor(edit) });
}

export const protocol = {
  path: '/socket.io/?EIO=4&transport=websocket',
  isGreeting: (text) => text.startsWith('0'),
  link: () => ['40'],
  answer: (text) => (text === '2' ? '3' : undefined),
  isUpdate: (text) => text.startsWith('42'),
  replay: (texts) => applyUpdates(texts.map((text) => JSON.parse(text.slice(2))[1])),
};
