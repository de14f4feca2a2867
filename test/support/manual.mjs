import { readFileSync } from 'node:fs';

export const readPage = (page) => readFileSync(new URL(`../../${page}`, import.meta.url), 'utf8');

/** The text of each of a page's samples in these languages, such as `'js|ts'`. */
export const samplesOf = (page, languages = '\\w+') =>
  [...readPage(page).matchAll(new RegExp(`^\`\`\`(?:${languages})\n([^]*?)^\`\`\``, 'gm'))].map(
    ([, text]) => text,
  );

/** Those whose first line is a comment that names their file, as `[name, text]`. */
export const filesOf = (page) =>
  samplesOf(page).flatMap((sample) => {
    const [, name, text] = /^(?:\/\/|#|<!--) (\S+).*\n([^]*)/.exec(sample) ?? [];
    return name ? [[name, text]] : [];
  });
