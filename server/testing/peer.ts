/** Loads an optional peer. The app's copy comes first: Cucumber refuses steps that another copy defined. */
export function requirePeer<T>(name: string, ifMissing?: string): T {
  let file: string;
  try {
    file = require.resolve(name, { paths: [process.cwd(), __dirname] });
  } catch (cause) {
    const advice = 'Run: npm install --save-dev @cucumber/cucumber@12 playwright-core';
    throw new Error(ifMissing ?? `ss-angular/testing/cucumber needs ${name}. ${advice}`, { cause });
  }
  return require(file) as T;
}
