import type { ClientCore } from '../client';
import { basePath } from './base-path';
import { showProblem } from './overlay';

export function reloadOnChange({ server }: ClientCore): void {
  server.on('__ss:reload', () => location.reload());
  server.on('__ss:updateCSS', () => {
    for (const link of document.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet]')) {
      if (link.href.startsWith(`${location.origin}/`) && !replaced.has(link)) refresh(link);
    }
  });
}

const replaced = new WeakSet<HTMLLinkElement>();
/** For each link that is loading, the older ones that it will take over from. */
const older = new WeakMap<HTMLLinkElement, HTMLLinkElement[]>();

/** The old stylesheet stays until a new one has loaded, so the page is never unstyled. */
function refresh(link: HTMLLinkElement): void {
  const url = new URL(link.href);
  url.searchParams.set('_ss', String(performance.now()));
  const fresh = Object.assign(link.cloneNode() as HTMLLinkElement, { href: url.href });
  replaced.add(link);
  older.set(fresh, [link, ...(older.get(link) ?? [])]);
  fresh.onload = () => {
    older
      .get(fresh)!
      .splice(0)
      .forEach((old) => old.remove());
    showProblem(url.pathname);
  };
  link.after(fresh);
}

export function showProblems(): void {
  const sent = document.getElementById('ss-problems')?.textContent;
  if (sent) showProblem('page', (JSON.parse(sent) as string[]).join('\n\n'));
  addEventListener('error', (event) => void explain(event), true);
}

async function explain({ target, error }: ErrorEvent): Promise<void> {
  if (error?.code === 'MODULE_NOT_FOUND') return showProblem(error.message, error.message);
  const { href, src } = target as { href?: string; src?: string };
  const url = href ?? src;
  if (!url?.startsWith(`${location.origin}${basePath}/_serve`)) return;
  // An element is not told why it failed, but the server's answer says.
  const response = await fetch(url);
  if (response.status === 500) showProblem(new URL(url).pathname, await response.text());
}
