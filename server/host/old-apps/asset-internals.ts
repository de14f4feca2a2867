import type { ClientApi } from '../assets/client-api';

/** SocketStream leaves its own start-up steps on `ss.client`. An app that calls one is told what to do. */
export function refuseInternals(client: ClientApi): ClientApi {
  const refuse = (owner: object, path: string, advice: string) =>
    Object.defineProperty(owner, path.split('.').at(-1)!, {
      value() {
        throw new Error(`ss.client.${path} is not supported. ${advice}`);
      },
    });
  const started = 'Remove the call: ss.start(server) does it';
  refuse(client, 'load', started);
  refuse(client.formatters, 'formatters.load', started);
  refuse(client.templateEngine, 'templateEngine.load', started);
  refuse(
    client.templateEngine,
    'templateEngine.generate',
    'List the templates under "tmpl" in ss.client.define',
  );
  refuse(client.assets, 'assets.load', started);
  refuse(client.assets, 'assets.unload', 'Use ss.stop()');
  const serve = {};
  Object.defineProperty(client.assets, 'serve', { value: serve });
  for (const name of ['js', 'initCode']) {
    refuse(serve, `assets.serve.${name}`, "For a page that is not a client, use 'ss-angular/client'");
  }
  return client;
}
