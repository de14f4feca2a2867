/**
 * 128 bits that tell one JSON text from another, worked out alike by client and server. Not a cryptographic
 * hash, since browsers have those only on https and only as promises; nothing secret rests on it.
 */
export function fingerprint(text: string): string {
  return new Fingerprint(text.length).add(text).toString();
}

/** Takes a text of a known length piece by piece. */
export class Fingerprint {
  private lanes: number[];

  constructor(length: number) {
    this.lanes = [1, 2, 3, length];
  }

  add(piece: string): this {
    let [a, b, c, d] = this.lanes;
    for (let i = 0; i < piece.length; i++) {
      const char = piece.charCodeAt(i);
      a = mix(a ^ char, 0x9e3779b1);
      b = mix(b ^ char, 0x85ebca6b);
      c = mix(c ^ char, 0xc2b2ae35);
      d = mix(d ^ char, 0x27d4eb2f);
    }
    this.lanes = [a, b, c, d];
    return this;
  }

  toString(): string {
    return this.lanes.map((lane) => (lane >>> 0).toString(36)).join('.');
  }
}

function mix(lane: number, odd: number): number {
  const product = Math.imul(lane, odd);
  return product ^ (product >>> 15);
}
