import { getHeapStatistics } from 'node:v8';

/** Limits that must hold under any `--max-old-space-size` are shares of this. */
export const HEAP_BYTES = getHeapStatistics().heap_size_limit;
