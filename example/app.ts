import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import ssAngular from 'ss-angular';
import ss from 'ss-angular/socketstream';
import { database } from './server/database';
import { mountChat } from './server/push/chat';
import { mountMessenger } from './server/push/messenger';
import { mountTodos } from './server/push/todos';
import { stopStreams } from './server/streams';

ss.responders.add(ssAngular);
ss.api.add('database', database);

ss.client.define('main', { view: 'app.html', css: '*', code: 'app', tmpl: '*' });
ss.client.templateEngine.use('angular');
ss.http.route('/', (req, res) => res.serveClient('main'));
if (ss.env === 'production') ss.client.packAssets();

const server = createServer(ss.http.middleware);

// Push models stand outside the host and its login, so other sites' pages are kept out by origin.
const origins = ['localhost', '127.0.0.1'];
mountChat(server, origins);
mountTodos(server, origins);
mountMessenger(server, origins);

ss.events.on('server:stop', () => {
  stopStreams();
  void database.close();
});

ss.start(server);
server.listen(Number(process.env.PORT || 3000), '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo;
  if (ss.env !== 'test') ss.log(`Open http://127.0.0.1:${port} and sign in as user / pass`);
});
