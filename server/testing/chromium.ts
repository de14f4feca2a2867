import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser } from 'playwright-core';
import { requirePeer } from './peer';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const INSTALLED = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  join(process.env.PROGRAMFILES ?? '', 'Google/Chrome/Application/chrome.exe'),
];

export const chromiumFlags = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** `CHROME_BIN`, else an installed Chrome or Chromium, else on Linux the one from npm. */
export async function findChromium(): Promise<string> {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((dir) => NAMES.map((n) => join(dir, n)));
  const found = process.env.CHROME_BIN || [...onPath, ...INSTALLED].find((file) => existsSync(file));
  if (found) return found;
  const missing = 'Found no Chrome or Chromium. Install one, or set CHROME_BIN to its path';
  if (process.platform !== 'linux') throw new Error(missing);
  type Packaged = { executablePath(): Promise<string> };
  const packaged = requirePeer<Packaged & { default?: Packaged }>(
    '@sparticuz/chromium',
    `${missing}, or run: npm install --save-dev --save-exact @sparticuz/chromium@147.0.0`,
  );
  return (packaged.default ?? packaged).executablePath();
}

export async function launchChromium(headless = true): Promise<Browser> {
  const { chromium } = requirePeer<typeof import('playwright-core')>('playwright-core');
  return chromium.launch({ executablePath: await findChromium(), args: chromiumFlags, headless });
}
