/** The name of a packed page's meta tag. Its content is `<client> <version>`, as in `Packs`. */
export const PACK_TAG = 'ss-pack';
/** Brings `Packs` to each new socket of an app that packs its pages. */
export const PACKS_EVENT = '__ss:packs';

/** Each client's version, under a hash of its name, since some pages are not for every visitor to know of. */
export type Packs = Record<string, string>;
