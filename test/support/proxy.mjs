import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A TCP proxy to `app`, which stops with it. `freeze` holds every byte until `thaw`. `idle` drops quiet
 * connections, and `upgrades: false` refuses WebSockets, as some company proxies do.
 */
export async function startProxy(app, { idle = 0, upgrades = true } = {}) {
  const sockets = new Set();
  let frozen = false;
  let allowed = Infinity;
  const proxy = {
    target: app.port,
    refused: 0,
    /** While set, no connection gets through. */
    cut: false,
    freeze() {
      frozen = true;
      sockets.forEach((socket) => socket.pause());
    },
    thaw() {
      [frozen, allowed] = [false, Infinity];
      sockets.forEach((socket) => socket.resume());
    },
    /** The open connections pass nothing more, and never close. New ones work. */
    silence: () => sockets.forEach((socket) => socket.pause()),
    freezeAfter: (bytes) => (allowed = bytes),
    drop: () => sockets.forEach((socket) => socket.destroy()),
  };

  function relay(from, to) {
    sockets.add(from.setNoDelay());
    from.on('data', (data) => {
      if ((allowed -= data.length) < 0) proxy.freeze();
      if (upgrades || !/^upgrade: websocket/im.test(data)) return to.write(data);
      proxy.refused++;
      from.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
    });
    from.on('error', () => {}).setTimeout(idle, () => from.destroy());
    from.on('close', () => {
      sockets.delete(from);
      if (!frozen) to.end(() => to.destroy());
    });
    if (frozen) from.pause();
  }

  const server = createServer((near) => {
    if (proxy.cut) return near.destroy();
    const far = connect(proxy.target, '127.0.0.1');
    relay(near, far);
    relay(far, near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  proxy.close = () => (server.close(), proxy.drop());
  app.atStop(proxy.close);
  return proxy;
}
