import { basePath } from './base-path';

/** `ss.load`: code that a page fetches when it needs it. */
export interface Load {
  /** Fetches a file or folder under `client/code`, once. Its modules can then be required. */
  code(path: string, onLoad?: () => void): Promise<void>;
  /** Starts a file under `client/workers`. */
  worker(name: string): Worker;
}

const loading = new Map<string, Promise<void>>();
const loaded = new Set<string>();

function fetchCode(path: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const script = document.createElement('script');
    script.src = `${basePath}/_serve/code?${encodeURIComponent(path)}`;
    script.onload = () => {
      loaded.add(path);
      resolve();
    };
    script.onerror = () => {
      loading.delete(path);
      reject(new Error(`ss.load.code could not load '${path}'`));
    };
    document.head.append(script);
  });
}

export const load: Load = {
  async code(name, onLoad) {
    const path = name.replace(/^\//, '');
    if (!loading.has(path)) loading.set(path, fetchCode(path));
    // As in SocketStream, code that is already here calls back at once.
    if (!loaded.has(path)) await loading.get(path);
    onLoad?.();
  },
  worker: (name) => new Worker(`${basePath}/_serve/worker?${encodeURIComponent(name)}`),
};
