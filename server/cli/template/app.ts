import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import ssAngular from 'ss-angular';
import ss from 'ss-angular/socketstream';

ss.responders.add(ssAngular);

ss.client.define('main', { view: 'app.html', css: 'app.css', code: 'app', tmpl: '*' });
ss.client.templateEngine.use('angular');
ss.http.route('/').serveClient('main');
if (ss.env === 'production') ss.client.packAssets();

const host = process.env.HOST ?? '127.0.0.1';
const server = createServer(ss.http.middleware);
ss.start(server);
server.listen(Number(process.env.PORT ?? 3000), host, () => {
  if (ss.env !== 'test') ss.log.info(`Listening at http://${host}:${(server.address() as AddressInfo).port}`);
});
