export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** JSON that no HTML parser takes for markup. */
export function scriptJson(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}

export function scriptTag(url: string): string {
  return `<script src="${escapeHtml(url)}"></script>`;
}

export function styleTag(url: string): string {
  return `<link rel="stylesheet" href="${escapeHtml(url)}">`;
}
