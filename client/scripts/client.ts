// `ss-angular/client.js`: the file to copy. Its own address says nothing of the server's.
import { furnishPage } from './page';

const { url = '/', path } = document.currentScript?.dataset ?? {};
furnishPage(url, path);

// Without this, esbuild takes the file for CommonJS, and wraps each module that it imports in a function.
export {};
