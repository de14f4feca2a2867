// 25,000 clients on one process, and a restart under them.
import { fullHouse } from '../full-house.mjs';

export const run = () => fullHouse('scale', 25_000);
