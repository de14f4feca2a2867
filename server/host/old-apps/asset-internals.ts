// Only for old apps.
import { STARTED } from './refusal';

type Parts = Record<'formatters' | 'templateEngine' | 'assets', object>;

/** SocketStream leaves its own start-up steps on `ss.client`. An app that calls one is told what to do. */
export function refuseInternals<Client extends Parts>(client: Client): Client {
  const refuse = (owner: object, path: string, advice: string) =>
    Object.defineProperty(owner, path.split('.').at(-1)!, {
      value() {
        throw new Error(`ss.client.${path} is not supported. ${advice}`);
      },
    });
  refuse(client, 'load', STARTED);
  refuse(client.formatters, 'formatters.load', STARTED);
  refuse(client.templateEngine, 'templateEngine.load', STARTED);
  refuse(
    client.templateEngine,
    'templateEngine.generate',
    'List the templates under "tmpl" in ss.client.define',
  );
  refuse(client.assets, 'assets.load', STARTED);
  refuse(client.assets, 'assets.unload', 'Use ss.stop()');
  const serve = {};
  Object.defineProperty(client.assets, 'serve', { value: serve });
  for (const name of ['js', 'initCode']) {
    refuse(serve, `assets.serve.${name}`, "For a page that is not a client, use 'ss-angular/client'");
  }
  return client;
}
