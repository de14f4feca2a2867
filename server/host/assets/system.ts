import type { SendAsset } from '../../contract';

export interface SentCode {
  name: string;
  source: string;
  minified: boolean;
}

type Kind = 'shim' | 'lib' | 'mod' | 'code';
const KINDS = new Map<string, Kind>([
  ['shim', 'shim'],
  ['lib', 'lib'],
  ['library', 'lib'],
  ['mod', 'mod'],
  ['module', 'mod'],
  ['code', 'code'],
]);

/** The browser code that the host, responders and template engines add to every page. */
export class SystemCode {
  private readonly sent: Record<Kind, Map<string, SentCode>> = {
    shim: new Map(),
    lib: new Map(),
    mod: new Map(),
    code: new Map(),
  };

  /** Sending the same thing again changes nothing, so a host can stop and start. */
  readonly send: SendAsset = (type, name, content, options) => {
    const kind = KINDS.get(type);
    if (!kind)
      throw new TypeError(`ss.client.send takes 'lib', 'mod' or 'code', not ${JSON.stringify(type)}`);
    if (typeof content !== 'string' && !Buffer.isBuffer(content)) {
      throw new TypeError(`ss.client.send: the source of "${name}" must be a string`);
    }
    const source = String(content);
    // Responders all tend to name their statement 'init'.
    const key = kind === 'code' ? `${name}\n${source}` : name;
    const earlier = this.sent[kind].get(key);
    if (kind === 'mod' && earlier && earlier.source !== source) {
      throw new Error(`ss.client.send: there is already a module named "${name}". Choose another name`);
    }
    this.sent[kind].set(key, { name, source, minified: Boolean(options?.minified) });
  };

  get scripts(): SentCode[] {
    return [...this.sent.shim.values(), ...this.sent.lib.values()];
  }

  get modules(): SentCode[] {
    return [...this.sent.mod.values()];
  }

  get statements(): string[] {
    return [...this.sent.code.values()].map(({ source }) => source);
  }
}
