export { Source, type Reading, type SourceOptions } from './source';
export type { Values } from './values';
