import { IncomingMessage, ServerResponse, type Server } from 'node:http';
import type { Exchange } from '../core/exchange';

/** Middleware of an Express app may count on `req.get`, `req.secure` or `res.redirect`. */
export function dress(server: Server, [request, response]: Exchange): void {
  type ExpressApp = { request?: object; response?: object };
  const app = (server.listeners('request') as ExpressApp[]).find((each) => each.request && each.response);
  if (app) Object.setPrototypeOf(request, app.request!);
  if (app) Object.setPrototypeOf(response, app.response!);
  Object.assign(request, { originalUrl: request.url, res: response });
  Object.assign(response, { locals: Object.create(null) });
}

/**
 * The socket's request as it came, with nothing that middleware has put on it since: a session that is there
 * already would not be read again. Nothing that is written to the response goes anywhere.
 */
export function replay(server: Server, original: IncomingMessage, onAnswer: () => void): Exchange {
  const { socket, method, url, headers, rawHeaders, httpVersion, httpVersionMajor, httpVersionMinor } =
    original;
  const request = new IncomingMessage(socket);
  const version = { httpVersion, httpVersionMajor, httpVersionMinor };
  Object.assign(request, { method, url, headers: { ...headers }, rawHeaders, ...version, complete: true });
  // It has no body, and a parser among the middleware must not look for one.
  delete request.headers['content-length'];
  delete request.headers['transfer-encoding'];
  // Node would otherwise take the end of this request for a reason to touch the socket.
  request._destroy = (_error, done) => done(null);
  request.push(null);

  const response = new ServerResponse(request);
  const exchange: Exchange = [request, response];
  dress(server, exchange);
  const { writeHead } = response;
  response.writeHead = function (this: ServerResponse, ...args: unknown[]) {
    onAnswer();
    return Reflect.apply(writeHead, this, args);
  };
  return exchange;
}
