import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { mount } from 'ss-angular/push-model';
import WebSocket, { WebSocketServer } from 'ws';
import { startApp } from '../../support/app.mjs';
import { certificate } from '../../support/certificate.mjs';

const H2C = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };

async function start(serverFor) {
  const tls = await certificate();
  const setup = (ss) => {
    ss.ws.transport.use('engineio');
    ss.client.define('main', { view: 'app.html' });
    ss.http.route('/').serveClient('main');
    ss.http.route('/echo', async (req, res) => res.end(await text(req)));
    ss.http.route('/login', async (req, res) => (await req.session.setUserId('ann'), res.end('Welcome')));
    const sockets = new WebSocketServer({ noServer: true });
    ss.http.route('/own', (req) =>
      sockets.handleUpgrade(req, req.socket, Buffer.alloc(0), (ws) => ws.close(4321)),
    );
    return serverFor(tls, ss.http.middleware);
  };
  const app = await startApp({ setup, files: { 'client/views/app.html': '<SocketStream>Shop' } });
  return Object.assign(app, { ca: tls.cert });
}

for (const [kind, serverFor] of Object.entries({
  http: (tls, handler) => http.createServer(handler),
  https: https.createServer,
  http2: (tls, handler) => http2.createSecureServer({ ...tls, allowHTTP1: true }, handler),
})) {
  describe(`On an ${kind} server, an offer to upgrade`, () => {
    async function offer({ url, ca }, path, body, agent = false) {
      const options = { method: body ? 'POST' : 'GET', headers: H2C, ca, agent };
      const sent = (kind === 'http' ? http : https).request(url + path, options).end(body);
      return text((await once(sent, 'response'))[0]);
    }

    it('to h2c is passed over, by routes and push models, on a connection that stays of use', async () => {
      const app = await start(serverFor);
      mount(app.server, '/push', { ping: () => 'pong' });
      const agent = new (kind === 'http' ? http : https).Agent({ keepAlive: true, maxSockets: 1 });
      const long = 'x'.repeat(300_000);
      expect(await offer(app, '/', undefined, agent)).toContain('Shop');
      expect((await offer(app, '/echo', long, agent)) === long).toBeTrue();
      expect(await offer(app, '/push', '{"jsonrpc":"2.0","id":1,"method":"ping"}', agent)).toContain('pong');
      expect(await app.connect({ ca: app.ca }).rpc('app.whoami')).toBeNull();
    });

    it('reaches a route that takes WebSockets itself', async () => {
      const { url, ca } = await start(serverFor);
      expect((await once(new WebSocket(`${url}/own`, { ca }), 'close'))[0]).toBe(4321);
    });

    it("to any protocol reaches the app's own listener", async () => {
      const app = await start(serverFor);
      app.server.on('upgrade', (req, socket) => socket.end(`HTTP/1.1 200 OK\r\n\r\n${req.headers.upgrade}`));
      expect(await offer(app, '/')).toBe('h2c');
    });
  });
}

describe('An http2 server', () => {
  it('serves pages, sessions and polls by HTTP/2, and WebSockets by HTTP/1.1', async () => {
    const app = await start((tls, handler) =>
      http2.createSecureServer({ ...tls, allowHTTP1: true }, handler),
    );
    const session = http2.connect(app.url, { ca: app.ca });
    app.atStop(() => session.destroy());
    async function get(path) {
      const stream = session.request({ ':path': path, origin: app.url });
      const [headers] = await once(stream, 'response');
      return { cookie: headers['set-cookie']?.[0].split(';')[0], text: await text(stream) };
    }
    expect((await get('/')).text).toContain('Shop');
    expect((await get('/_ss/io?EIO=4&transport=polling')).text).toContain('"sid"');
    const { cookie, text: answer } = await get('/login');
    const user = await app.connect({ ca: app.ca, headers: { cookie } }).rpc('app.whoami');
    expect([answer, user, app.logs]).toEqual(['Welcome', 'ann', []]);
  });

  it('that speaks no HTTP/1.1 is refused, with the way out', async () => {
    for (const serverFor of [(tls, handler) => http2.createServer(handler), http2.createSecureServer]) {
      await expectAsync(start(serverFor)).toBeRejectedWithError(/allowHTTP1: true/);
    }
  });

  it('that speaks no HTTP/1.1 gets a warning from a push model', () => {
    const warn = spyOn(console, 'warn');
    mount(http2.createServer(), '/push', {});
    expect(warn.calls.argsFor(0).join()).toContain('allowHTTP1: true');
  });
});
