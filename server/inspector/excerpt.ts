/** The start of a long text. It is copied, since a slice would keep all of the text in memory. */
export function excerpt(text: string, length: number): string {
  return text.length > length ? `${Buffer.from(text.slice(0, length))}…` : text;
}
