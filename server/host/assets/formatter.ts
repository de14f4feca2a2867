export type AssetType = 'js' | 'css' | 'html';

export interface FormatOptions {
  /** For a view: what to write where the page's scripts, styles and templates belong. */
  headers?: string;
  compress?: boolean;
  filename?: string;
}

/** Turns files with these extensions into JavaScript, CSS or HTML. */
export interface Formatter {
  name?: string;
  extensions: string[];
  assetType: AssetType;
  contentType?: string;
  compile(path: string, options: FormatOptions, done: (output: string) => void): unknown;
}

/** A plug-in such as ss-less. */
export interface FormatterModule<Config = never> {
  init(root: string, config: Config): Formatter;
}
