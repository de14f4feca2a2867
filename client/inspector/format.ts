import type { Counts } from '../../protocol/inspector';

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

/** Whole numbers as they are, and fractions with no more digits than the eye needs. */
export function amount(value: number): string {
  return value.toLocaleString('en', { maximumFractionDigits: value < 1 ? 2 : value < 100 ? 1 : 0 });
}

export function plural(count: number, noun: string): string {
  return `${amount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function bytes(count: number): string {
  const unit = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), BYTE_UNITS.length - 1);
  return `${amount(unit === 0 ? Math.round(count) : count / 1000 ** unit)} ${BYTE_UNITS[unit]}`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${amount(ms)} ms` : `${amount(ms / 1000)} s`;
}

/** Rounded down, so that only sending nothing reads as 100%. */
export function savedShare({ bytesSent, wholeBytes }: Counts): string {
  return `${wholeBytes && Math.floor(((wholeBytes - bytesSent) / wholeBytes) * 100)}%`;
}

/** A string, perhaps cut short; an empty container; or one mark of punctuation. */
const TOKEN = /"(?:[^"\\]|\\.)*"?|\{\}|\[\]|[{}[\],:]/g;

/** Works on the text, since JSON that was cut short cannot be parsed. */
export function indented(json: string): string {
  let depth = 0;
  const line = (): string => `\n${'  '.repeat(Math.min(depth, 20))}`;
  return json.replace(TOKEN, (token) => {
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') depth--;
    if ('{[,'.includes(token)) return token + line();
    if ('}]'.includes(token)) return line() + token;
    return token === ':' ? ': ' : token;
  });
}
