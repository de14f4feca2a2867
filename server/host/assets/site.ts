import type { Reply } from '../../core/reply';
import type { Definition } from './definition';

/** How pages and their files are served: as they are on disk now, or as they were packed at start. */
export interface Site {
  page(client: Definition): Promise<Reply>;
  /** The file at one of the site's own URLs, given as its decoded path. */
  file(path: string): Promise<Reply | undefined>;
}
