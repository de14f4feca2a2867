// Runs the built ssAngular bundle in a frame of its own, with one version of AngularJS and a real address bar.
import { EventEmitter } from 'eventemitter3';
import { canonical } from '#protocol/json';
import { Feed } from '#client/models/link';

const OLD = 'test/client/angular/versions/node_modules';

/** The first and the last release of each minor line. */
export const VERSIONS = [8, 5, 32, 20, 14, 11, 10, 9, 3].flatMap((last, line) => [
  `1.${line}.0`,
  `1.${line}.${last}`,
]);

export const isBefore = (version, other) => version.localeCompare(other, 'en', { numeric: true }) < 0;

/** AngularJS and its router. A line, such as '1.5', stands for its last release. */
export function scriptsOf(version) {
  const release = VERSIONS.findLast((each) => each.startsWith(version));
  if (release === VERSIONS.at(-1))
    return ['node_modules/angular/angular.js', 'node_modules/angular-route/angular-route.js'];
  // The router is in AngularJS itself before 1.2.0, and npm has none that runs on 1.2.0.
  if (isBefore(release, '1.2.1')) return [`${OLD}/angular-${release}/lib/angular.min.js`];
  return [`${OLD}/angular-${release}/angular.js`, `${OLD}/angular-route-${release}/angular-route.js`];
}

export const UI_ROUTER = {
  '0.x': `${OLD}/angular-ui-router/release/angular-ui-router.js`,
  '1.x': `${OLD}/@uirouter/angularjs/release/angular-ui-router.js`,
};

const sources = new Map();

function sourceOf(file) {
  const read = (answer) => (answer.ok ? answer.text() : Promise.reject(new Error(`Not served: ${file}`)));
  if (!sources.has(file)) sources.set(file, fetch(`/base/${file}`).then(read));
  return sources.get(file);
}

/** Lets the tasks that are already queued run. */
export function nextTask() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(null);
  });
}

/** A client whose server is the spec. */
function createClient() {
  const feeds = new Map();
  const calls = [];
  const ss = {
    event: new EventEmitter(),
    server: new EventEmitter(),
    rpc: (name, ...args) => new Promise((resolve, reject) => calls.push({ name, args, resolve, reject })),
    linkModel(name, where) {
      const id = name + canonical(where);
      if (!feeds.has(id)) feeds.set(id, new Feed(() => feeds.delete(id)));
      return feeds.get(id).link();
    },
  };
  const take = (name) => {
    const index = calls.findIndex((call) => call.name === name);
    if (index < 0) throw new Error(`No call of ${name} is waiting`);
    return calls.splice(index, 1)[0];
  };
  const set = (id, state) => feeds.get(id).set(state);
  const push = (id, value) => set(id, { value, status: 'live', error: undefined });
  return { ss, calls, take, set, push, linked: () => [...feeds.keys()] };
}

/** A frame at `url` that has run `scripts`. Its timers run only when the spec calls `settle`. */
export async function openFrame(scripts, url = '/') {
  const frame = Object.assign(document.createElement('iframe'), {
    src: '/base/test/client/angular/frame.html',
  });
  await new Promise((resolve) => document.body.append(Object.assign(frame, { onload: resolve })));
  const window = frame.contentWindow;
  window.history.replaceState(null, '', url);

  const timers = new Map();
  let lastTimer = 0;
  window.setTimeout = (callback) => timers.set(++lastTimer, callback) && lastTimer;
  window.clearTimeout = (id) => timers.delete(id);
  for (const script of scripts) window.eval(await sourceOf(script));

  async function settle() {
    for (await nextTask(); timers.size; await nextTask()) {
      const [[id, callback]] = timers;
      timers.delete(id);
      callback();
    }
  }
  return { window, settle, close: () => frame.remove() };
}

/** Gives `start`, which boots an app. After each spec the app is closed, and must have logged no error. */
export function useApps(version, ...scripts) {
  const apps = [];
  afterEach(() => {
    for (const app of apps.splice(0)) {
      app.close();
      expect(app.errors.map(String)).toEqual([]);
    }
  });

  return async function start({ html = '', url, base = '/', requires = [], define } = {}) {
    const frame = await openFrame([...scriptsOf(version), ...scripts], url);
    const { window } = frame;
    const client = createClient();
    const app = { ...frame, ...client, errors: [], warnings: [], digests: 0 };
    apps.push(app);
    window.console.error = (error) => app.errors.push(error);
    window.console.warn = (warning) => app.warnings.push(warning);
    new window.Function('require', await sourceOf('dist/bundles/ss-angular.js'))(() => client.ss);

    const module = window.angular.module('app', ['ssAngular', ...requires]);
    define?.(module);
    window.document.head.innerHTML = `<base href="${base}">`;
    window.document.body.innerHTML = html;
    const injector = window.angular.bootstrap(window.document.body, ['app'], { strictDi: true });
    const root = injector.get('$rootScope');
    const { $digest } = root;
    root.$digest = function () {
      app.digests++;
      $digest.call(this);
    };

    return Object.assign(app, {
      root,
      get: injector.get,
      all: (selector) => [...window.document.querySelectorAll(selector)],
      text: () => window.document.body.textContent.trim(),
      url: () => window.location.href.slice(window.location.origin.length),
      answer(name, value) {
        client.take(name).resolve(value);
        return frame.settle();
      },
      send(id, value) {
        client.push(id, value);
        return frame.settle();
      },
    });
  };
}

/** The data of an object from a frame, as an object of this window. */
export const plain = (value) => JSON.parse(canonical(value));
