// A process for a spec to kill. It prints its port.
import { createServer } from 'node:http';
import { mount } from 'ss-angular/server';
import { VIEWERS } from './viewers.mjs';

const server = createServer().listen(0, '127.0.0.1', () => console.log(server.address().port));
mount(server, {
  redis: process.argv[2],
  models: { viewers: { presence: VIEWERS.presence } },
  authenticate: (_request, userId) => ({ userId }),
});
