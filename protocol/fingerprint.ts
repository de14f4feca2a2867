/**
 * 128 bits that tell one JSON text from another, worked out alike by client and server. Not a cryptographic
 * hash, since browsers have those only on https and only as promises; nothing secret rests on it.
 */
export function fingerprint(text: string): string {
  let [a, b, c, d] = [1, 2, 3, text.length];
  for (let i = 0; i < text.length; i++) {
    const char = text.charCodeAt(i);
    a = mix(a ^ char, 0x9e3779b1);
    b = mix(b ^ char, 0x85ebca6b);
    c = mix(c ^ char, 0xc2b2ae35);
    d = mix(d ^ char, 0x27d4eb2f);
  }
  return [a, b, c, d].map((lane) => (lane >>> 0).toString(36)).join('.');
}

function mix(lane: number, odd: number): number {
  const product = Math.imul(lane, odd);
  return product ^ (product >>> 15);
}
