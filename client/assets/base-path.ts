/** The app's `basePath`, which the host sets before any module runs. */
export const basePath = (globalThis as { ssBasePath?: string }).ssBasePath ?? '';
