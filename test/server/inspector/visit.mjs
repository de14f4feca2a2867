import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import WebSocket from 'ws';
import { until } from '../../support/until.mjs';

export const socketUrl = (app) => `${app.url.replace('http', 'ws')}/_ss/inspect/ws`;

/** Unlike `fetch`, it can set Host. */
export async function get(app, path, headers = {}, method = 'GET') {
  const [response] = await once(request(app.url + path, { headers, method }).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

/** The answer to a handshake at the inspector's socket. */
export function shakeHands(app, headers = {}) {
  const socket = new WebSocket(socketUrl(app), { headers });
  return new Promise((resolve, reject) => {
    socket.on('upgrade', resolve).on('open', () => socket.close());
    socket.on('unexpected-response', (_request, response) => resolve(response.resume()));
    socket.on('error', reject);
  });
}

/** The statuses of the page and of its socket. */
export async function statuses(app, headers) {
  return [(await get(app, '/_ss/inspect', headers)).status, (await shakeHands(app, headers)).statusCode];
}

/** The first value of one of the inspector's models that `fits`. Each try is a new link, and so a new poll. */
export function inspect(app, model, where, fits = () => true) {
  app.inspector ??= app.connect({ url: socketUrl(app) });
  return until(async () => {
    const link = app.inspector.linkModel(model, where);
    const value = await link.ready;
    link.unlink();
    if (fits(value)) return { value };
    // The socket takes only so many messages a second.
    await new Promise((resolve) => setTimeout(resolve, 50));
  }).then(({ value }) => value);
}
