// `ss-angular/client.js`: the file to copy. Its own address says nothing of the server's.
import { furnishPage } from './page';

const { url = '/', path } = document.currentScript?.dataset ?? {};
furnishPage(url, path);
