import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { notice } from './notices';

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

/** As browsers tell it. UTF-16 is also known by the zero half of its first character. */
export function encodingOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252' {
  const [first, second, third] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return (first === 0xef && second === 0xbb && third === 0xbf) || isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** A source file's text, with no byte-order mark and with `\n` line ends, however it was saved. */
export function readSource(file: string): string {
  return decodeSource(readFileSync(file), file);
}

export function decodeSource(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  if (!encoding.startsWith('utf-16') && !isUtf8(bytes)) {
    const line = decode(bytes, 'utf-8').split('\ufffd')[0].split('\n').length;
    const outcome = encoding === 'utf-8' ? 'some of its text is lost' : 'it is read as Windows-1252';
    notice(file, `is not valid UTF-8 on line ${line}, so ${outcome}. Save it as UTF-8`);
  }
  return decode(bytes, encoding);
}

export function decode(bytes: Uint8Array, encoding: string, options?: { fatal: boolean }): string {
  const decoder = new TextDecoder(encoding, options);
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1, which has no € and no curly quotes.
  return (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, '\n');
}
