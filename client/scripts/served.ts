// What a mounted server serves as `<path>/client.js`. The socket lies beside it, whatever a proxy has put in front.
import { furnishPage } from './page';

const script = document.currentScript as HTMLScriptElement | null;
if (!script) throw new Error('Load client.js with a plain <script src>, not as a module');
furnishPage(script.src, new URL('.', script.src).pathname);

// Without this, esbuild takes the file for CommonJS, and wraps each module that it imports in a function.
export {};
