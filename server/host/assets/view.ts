import { join } from 'node:path';
import { pathFrom } from '../../app/path';
import type { Definition } from './definition';
import type { Project } from './project';

const TAG = '<SocketStream>';
const COMMENT_OR_TAG = /<!--[^]*?-->|<SocketStream\s*\/?>(?:\s*<\/SocketStream>)?/gi;

/** A client's view, with what `headersFor` makes of it in place of its tag. Rejects with a `Problem`. */
export async function renderView(
  project: Project,
  client: Definition,
  headersFor: (view: string) => string,
): Promise<string> {
  const { view, code } = client.paths;
  const file = join(project.dir('views'), view);
  // A formatter is given the tag itself, so it has no chance to mangle a template.
  const options = { headers: TAG, compress: project.packed, filename: view };
  const html = await project.formatters.format(file, 'html', options);
  const tag = [...html.matchAll(COMMENT_OR_TAG)].find(([text]) => !text.startsWith('<!--'));
  if (tag) return html.slice(0, tag.index) + headersFor(html) + html.slice(tag.index + tag[0].length);
  // A page that names no code may be meant to have none.
  if (code.some((path) => path !== '*')) {
    project.warn(`${pathFrom(project.app.root, file)} has no ${TAG} tag, so its page gets no code. Add one`);
  }
  return html;
}
