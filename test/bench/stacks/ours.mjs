// ss-angular as an app uses it: the host, the responder and a model file.
import { product, productAt } from '../product.mjs';
import { applyUpdates } from '../transcript.mjs';

export const title = 'ss-angular';

/**
 * With `wholeValues`, each edit is also published as an event, for pages that replace their value. `root` is
 * another build to run, and with `traced` the process has a source.
 */
export function serve(server, database, { model = 'orders', config, wholeValues, root, traced }) {
  const load = root ? productAt(root) : product;
  if (traced) new (load('ss-angular/sources').Source)('idle');
  const ss = load('ss-angular/socketstream');
  ss.client.set({ liveReload: false });
  ss.client.define('main', { view: 'app.html', code: ['app'] });
  ss.http.route('/', (req, res) => res.serveClient('main'));
  ss.responders.add(load('ss-angular'), config);
  server.on('request', ss.http.middleware);
  ss.start(server);
  return async () => {
    if (model === 'orders') await ss.api.model.refresh(model);
    if (wholeValues) ss.api.publish.all('whole', database.table);
  };
}

export const stop = () => product('ss-angular/socketstream').stop();

export const protocol = {
  path: '/_ss/ws',
  isGreeting: (text) => text.startsWith('X|{"type":"hello"'),
  link(greeting, { model = 'orders', links = 1 }) {
    const { responders } = JSON.parse(greeting.slice(2));
    return Array.from({ length: links }, (_, i) => {
      const where = links > 1 ? i : undefined;
      return `${responders.models}|${JSON.stringify({ type: 'link', link: i + 1, model, where })}`;
    });
  },
  isUpdate: (text) => text.startsWith('|{"c":', 1),
  replay: (texts) => applyUpdates(texts.map((text) => JSON.parse(text.slice(2)))),
};
