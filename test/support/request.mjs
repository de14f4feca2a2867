import { once } from 'node:events';
import { request as send } from 'node:http';
import { text } from 'node:stream/consumers';

/** What a browser sends for a page. */
export const PAGE = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

/** One request with just these headers and this very path, which `fetch` would add to and tidy. */
export async function request({ port }, path, { method, body, ...headers } = {}) {
  const sent = send({ host: '127.0.0.1', port, path, method, headers, agent: false }).end(body);
  const [response] = await once(sent, 'response');
  return {
    status: response.statusCode,
    headers: response.headers,
    cookie: response.headers['set-cookie']?.[0].split(';')[0],
    text: await text(response),
  };
}
