export interface Line {
  id: number;
  from: string;
  text: string;
  at: number;
}

const KEPT = 200;
let lastId = 0;

/** Adds a line to a conversation, which keeps only its latest. */
export function addLine(lines: Line[], from: string, text: string): void {
  lines.push({ id: ++lastId, from, text, at: Date.now() });
  if (lines.length > KEPT) lines.shift();
}
