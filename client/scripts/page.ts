import { defineSsAngular } from '../angular';
import { createClient, socketUrl } from '../assemble';
import { checkTokenSource, type TokenSource } from '../socket/login';
import { webSocketTransport } from '../socket/transport';

/** Gives a page of plain script tags `window.ss` and, where AngularJS is loaded, `ssAngular`. */
export function furnishPage(url: string, path: string | undefined): void {
  let token: TokenSource | undefined;
  let started = false;
  const address = socketUrl(url, { path, token: () => undefined }, location.href);
  const ss = createClient(
    webSocketTransport(() => new WebSocket(address)),
    undefined,
    () => token,
  );

  function useToken(source: TokenSource): void {
    checkTokenSource(source);
    token = source;
    if (started) void ss.server.reconnect();
  }

  function start(): void {
    started = true;
    ss._start();
  }

  const define = (): unknown => 'angular' in window && defineSsAngular(ss);
  Object.assign(ss.server, { useToken, _url: address });
  Object.assign(window, { ss });
  // AngularJS may come in a later tag, and then listens for this event after we do.
  if ('angular' in window) define();
  else document.addEventListener('DOMContentLoaded', define);
  // The page's own scripts get to give a token first.
  if (document.readyState === 'loading') document.addEventListener('DOMContentLoaded', start);
  else start();
}
