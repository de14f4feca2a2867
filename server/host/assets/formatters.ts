import { existsSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { sendNoticesTo } from '../../app/notices';
import { decode, decodeSource, encodingOf, readSource } from '../../app/source';
import type { App } from '../../contract';
import { type CompilerName, compilerFor, loadCompiler } from './compilers';
import type { AssetType, FormatOptions, Formatter, FormatterModule } from './formatter';
import { runFormatter } from './formatter-run';
import { Problem } from './problem';

function plain(assetType: AssetType, ...extensions: string[]): Formatter {
  return { assetType, extensions, compile: (path, _options, done) => done(readSource(path)) };
}

/** These need no formatter: esbuild and browsers read them as they are. */
const PLAIN = [
  plain('js', 'js', 'cjs', 'mjs', 'jsx', 'ts', 'cts', 'mts', 'tsx', 'json'),
  plain('css', 'css'),
  plain('html', 'html', 'htm'),
];
const LISTS = { js: 'code', css: 'css', html: 'tmpl' };
const PLAIN_NAMES = ['javascript', 'css', 'html', 'map'];

export class Formatters {
  readonly byExtension: Record<string, Formatter | undefined> = Object.create(null);

  constructor(private readonly app: App) {
    sendNoticesTo(app);
    PLAIN.forEach((formatter) => this.register(formatter));
  }

  add<Config>(source: CompilerName | FormatterModule<Config>, config?: Config): void {
    if (typeof source === 'string') {
      if (!PLAIN_NAMES.includes(source)) this.register(loadCompiler(source, this.app.root, config ?? {}));
      return;
    }
    const formatter = source?.init?.(this.app.root, config ?? ({} as Config));
    if (!Array.isArray(formatter?.extensions) || typeof formatter.compile !== 'function') {
      throw new TypeError(
        'ss.client.formatters.add takes a name, or a module whose init(root, config) returns ' +
          '{ extensions, assetType, compile }',
      );
    }
    this.register(formatter);
  }

  private register(formatter: Formatter): void {
    for (const extension of formatter.extensions) this.byExtension[extension.toLowerCase()] = formatter;
  }

  find(file: string, type: AssetType): Formatter | undefined {
    const formatter = this.byExtension[extensionOf(file)];
    return formatter?.assetType === type ? formatter : undefined;
  }

  /** Whether a file that was found in a folder is meant as source, unlike a README or an image. */
  isSource(file: string, type: AssetType): boolean {
    if (/\.d\.[cm]?ts$/.test(file)) return false;
    const extension = extensionOf(file);
    return Boolean(this.find(file, type) || (!this.byExtension[extension] && compilerFor(extension)));
  }

  /** Whether the text of this file reaches esbuild as it was written. */
  isPlain(file: string): boolean {
    return PLAIN.includes(this.byExtension[extensionOf(file)]!);
  }

  /** Rejects with a `Problem`. */
  async format(
    file: string,
    type: AssetType,
    options: FormatOptions,
    formatter = this.find(file, type),
  ): Promise<string> {
    try {
      if (!existsSync(file)) throw new Error('There is no such file');
      if (!formatter) throw new Error(this.whyNoFormatter(file, type));
      const text = this.read(file);
      return PLAIN.includes(formatter) ? text : await runFormatter(formatter, file, options);
    } catch (cause) {
      throw new Problem(this.app.root, file, cause);
    }
  }

  private read(file: string): string {
    const bytes = readFileSync(file);
    const mayDeclare = encodingOf(bytes) === 'windows-1252' && /\.(html?|css)$/i.test(file);
    return (mayDeclare && this.isPlain(file) && decodeAsDeclared(bytes)) || decodeSource(bytes, file);
  }

  whyNoFormatter(file: string, type: AssetType): string {
    const extension = extensionOf(file);
    const actual = this.byExtension[extension]?.assetType;
    if (actual)
      return `This is ${actual.toUpperCase()}, not ${type.toUpperCase()}. List it under "${LISTS[actual]}" in ss.client.define`;
    const name = compilerFor(extension);
    const advice = name ? `Call ss.client.formatters.add('${name}')` : 'Add one, or move it to client/static';
    return `No formatter turns .${extension} files into ${type.toUpperCase()}. ${advice}`;
  }
}

/** The text of a view or stylesheet in the code page that its `<meta>` or `@charset` names. */
function decodeAsDeclared(bytes: Buffer): string | undefined {
  const [, label] =
    /(?:<meta[^>]+charset=|^@charset )["']?([\w-]+)/i.exec(bytes.toString('latin1', 0, 1024)) ?? [];
  try {
    return label && decode(bytes, label, { fatal: true });
  } catch {
    return undefined;
  }
}

function extensionOf(file: string): string {
  return extname(file).slice(1).toLowerCase();
}
