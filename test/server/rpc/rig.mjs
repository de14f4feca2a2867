import WebSocket from 'ws';
import { request } from '../../support/request.mjs';

/** Actions that note each run in `paid`. `pay` answers once `delay` has resolved. */
export function bank() {
  const till = { paid: [], delay: undefined };
  const actions = (req, res) => ({
    async pay(amount) {
      const count = till.paid.push(amount);
      await till.delay;
      if (amount < 0) throw Object.assign(new Error('No funds'), { expose: true, code: 'NO_FUNDS' });
      return { paid: amount, count };
    },
    ping: () => res(true),
    pair: () => res(1, 2),
  });
  return Object.assign(till, { rpc: { till: { actions } } });
}

export const codeOf = (call) =>
  call.then(
    () => undefined,
    ({ code }) => code,
  );

/**
 * A greeted client whose line the spec controls. While `losing` is 'calls' or 'answers', it counts those as
 * `lost`. `drop` ends that and the socket, and may name another server. An `old` server gives no voucher.
 */
export async function unreliable(site, { old, headers = {} } = {}) {
  const line = { target: site, old, sent: [], lost: 0 };
  const transport = () => (listener) => {
    const socket = new WebSocket(`ws://127.0.0.1:${line.target.port}/_ss/ws`, { headers });
    const loses = (kind) => line.losing === kind && ++line.lost;
    Object.assign(line, { losing: undefined, lost: 0 });
    line.drop = (target = line.target) => ((line.target = target), socket.terminate());
    socket.on(
      'upgrade',
      (response) => (headers.cookie ??= response.headers['set-cookie']?.[0].split(';')[0] ?? ''),
    );
    socket.on('open', listener.open).on('error', () => {});
    socket.on('close', (code, reason) => listener.close(`${reason}` || undefined));
    socket.on('message', (data) => {
      if (/^\d\|\{"id"/.test(data) && loses('answers')) return;
      listener.message(line.old ? `${data}`.replace(/,"voucher":"[^"]*"/, '') : `${data}`);
    });
    return {
      send: (frame) => (line.sent.push(frame), loses('calls') || socket.send(frame)),
      close: () => socket.terminate(),
    };
  };
  const ss = site.connect({ transport });
  await new Promise((resolve) => ss.server.once('ready', resolve));
  return { ss, line, retry: ss.rpc.with({ retry: true }) };
}

/** Calls an action over HTTP, by its name or its whole path. `args` that are text or bytes go as they are. */
export async function post(site, action, args, headers) {
  const body = typeof args === 'string' || Buffer.isBuffer(args) ? args : JSON.stringify(args);
  const path = action.startsWith('/') ? action : `/_ss/rpc/${action}`;
  const answer = await request(site, path, {
    method: 'POST',
    'content-type': 'application/json',
    body,
    ...headers,
  });
  return { ...answer, ...(/json/.test(answer.headers['content-type']) && JSON.parse(answer.text)) };
}
