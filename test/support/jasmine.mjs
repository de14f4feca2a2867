import { stopApps } from './app.mjs';
import { stopMounted } from './mounted.mjs';

// Specs wait for conditions, so a generous limit costs nothing until one fails.
jasmine.DEFAULT_TIMEOUT_INTERVAL = 60_000;

afterEach(stopApps);
afterEach(stopMounted);
