// JSON Pointers (RFC 6901). The empty one, which names the whole model, is never subscribed to.

export function isPointer(text: string): boolean {
  return text.startsWith('/') && !/~(?![01])/.test(text);
}

export function keysOf(pointer: string): string[] {
  const tokens = pointer.split('/').slice(1);
  return tokens.map((token) => token.replace(/~1/g, '/').replace(/~0/g, '~'));
}

/** The pointer that goes one step down, to `key`. */
export function step(key: string | number): string {
  return `/${String(key).replace(/~/g, '~0').replace(/\//g, '~1')}`;
}

/** The pointers that lead to `pointer`, outermost first: `/a` and `/a/b` for `/a/b/c`. */
export function pointersAbove(pointer: string): string[] {
  const above = [];
  for (let end = pointer.indexOf('/', 1); end > 0; end = pointer.indexOf('/', end + 1)) {
    above.push(pointer.slice(0, end));
  }
  return above;
}
