import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Hidden files, `_private` ones as in SocketStream, and what editors and file managers leave behind. */
const IGNORED = /^[._#]|~$|\.(sw[a-p]|bak|orig|tmp)$|^(Thumbs\.db|desktop\.ini|node_modules)$/i;

export function isIgnored(fileName: string): boolean {
  return IGNORED.test(fileName);
}

/** The source files under `dir`, in name order, as paths from it with `/`. A missing folder has none. */
export function listSources(dir: string): string[] {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(dir)
    .filter((name) => !isIgnored(name))
    .sort()
    .flatMap((name) => {
      const entry = statSync(join(dir, name), { throwIfNoEntry: false });
      if (entry?.isDirectory()) return listSources(join(dir, name)).map((path) => `${name}/${path}`);
      return entry?.isFile() ? [name] : [];
    });
}

/** UTF-16 is known by its byte-order mark, or else by the zero half of its first character. */
export function encodingOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** A source file's text, with no byte-order mark and with `\n` line ends, however it was saved. */
export function readSource(file: string): string {
  return decodeSource(readFileSync(file));
}

export function decodeSource(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}
