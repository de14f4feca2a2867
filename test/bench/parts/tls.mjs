// 10,000 clients on one process that serves TLS itself, and a restart under them.
import { certificate } from '../../support/certificate.mjs';
import { fullHouse } from '../full-house.mjs';

export const run = async () => fullHouse('tls', 10_000, await certificate());
