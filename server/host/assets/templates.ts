import { pathFrom } from '../../app/path';
import type { Definition } from './definition';
import type { TemplateEngine } from './engines';
import { scriptJson } from './html';
import type { Problem } from './problem';
import type { Project } from './project';

/** `chat-message` for `chat/message.html`. */
export function templateId(path: string): string {
  return path.replace(/\.[^./\\]+$/, '').replace(/[/\\]/g, '-');
}

/** A client's templates as HTML. One that fails is left out, and added to `problems`. */
export async function renderTemplates(
  project: Project,
  client: Definition,
  problems: Problem[],
): Promise<string> {
  const { formatters, engines } = project;
  const [templatesDir, clientDir] = [project.dir('templates'), project.dir('client')];
  const files = new Set(project.sources('templates', client.paths.tmpl).map(({ file }) => file));
  let html = '';
  let open: { engine: TemplateEngine; prefix: string } | undefined;
  for (const file of files) {
    const path = [templatesDir, clientDir, project.app.root]
      .map((dir) => pathFrom(dir, file))
      .reduce((nearest, next) => (nearest.startsWith('../') ? next : nearest));
    try {
      const engine = engines.select(file, templatesDir, clientDir);
      const usual = formatters.find(file, 'html');
      const chosen = engine.selectFormatter
        ? engine.selectFormatter(path, formatters.byExtension, usual)
        : usual;
      const template = await formatters.format(file, 'html', {}, chosen || formatters.byExtension.html);
      if (engine !== open?.engine) {
        const prefix = engine.prefix?.() ?? '';
        html += (open?.engine.suffix?.() ?? '') + prefix;
        open = { engine, prefix };
      }
      const output = engine.process(template, file, templateId(path));
      if (typeof output !== 'string') throw new Error('The template engine gave no output');
      html += ENDS_SCRIPT.test(template) ? keepWhole(output, open.prefix) : output;
    } catch (cause) {
      problems.push(project.problem(file, cause));
    }
  }
  return html + (open?.engine.suffix?.() ?? '');
}

/** The first would end a script element early. After the second, the real end tag is missed. */
const ENDS_SCRIPT = /<\/script|<!--[^]*<script/i;
const SCRIPT = /^(\s*<script\b[^>]*>)([^]*)<\/script>\s*$/i;
const NOT_CODE = /\btype=(?!["']?(\w+\/javascript|module))/i;

function keepWhole(output: string, prefix: string): string {
  // In code, a template's text can only be within a string.
  const escapeCode = (code: string) => code.replace(/<(?=\/script|!--)/gi, '\\x3c');
  if (/<script\b(?![^]*<\/script)/i.test(prefix)) return escapeCode(output);
  const [, tag, body] = SCRIPT.exec(output) ?? [];
  if (!tag) return output;
  if (!NOT_CODE.test(tag)) return `${tag}${escapeCode(body)}</script>`;
  // A script element has no escapes, so the next one fills it.
  return `${tag}</script><script>document.currentScript.previousSibling.text=${scriptJson(body)}</script>`;
}
