import { PACK_TAG, PACKS_EVENT, type Packs } from '../../protocol/packs';
import type { ClientCore } from '../client';

/** Emits `outdated`, once, when the server has another pack of this page than the one that it came from. */
export function noticeOutdated({ server }: ClientCore): void {
  let told = false;
  server.on(PACKS_EVENT, (packs: Packs) => {
    const tag = document.querySelector<HTMLMetaElement>(`meta[name=${PACK_TAG}]`);
    const [client = '', version] = tag?.content.split(' ') ?? [];
    if (told || (packs[client] ?? version) === version) return;
    told = true;
    // A page from a cache may hear this before its app has begun to listen.
    const tell = (): unknown => server.emit('outdated');
    if (document.readyState === 'complete') tell();
    else addEventListener('load', tell);
  });
}
