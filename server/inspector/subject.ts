import type { Core } from '../core';
import type { Census } from './census';

/** What the page and the metrics are made from. */
export type Subject = Pick<Core, 'app' | 'proxy' | 'roster' | 'refusals'> & { census: Census };
