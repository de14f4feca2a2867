/** The built form of `client/bundles/<name>.ts`, a minified CommonJS module, or of `client/scripts/served.ts`. */
export function readBundle(name: string): string {
  return (require('../bundles/texts.json') as Record<string, string>)[name];
}
