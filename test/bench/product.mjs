import { createRequire } from 'node:module';

export const productAt = (root) => createRequire(`${root}/package.json`);

/** Requires from the repository's root, where `ss-angular` is this build under its public names. */
export const product = createRequire(new URL('../../package.json', import.meta.url));
