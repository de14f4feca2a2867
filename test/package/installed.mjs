import { exec } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { folder } from '../support/folder.mjs';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));
export const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));

/** An install may have to fetch, and a compile may share a busy machine. */
export const SLOW = 300_000;

/** A user's shell: `npm test` puts this checkout's commands on the path, and its package in the environment. */
export const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle)/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((dir) => !dir.startsWith(checkout))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Resolves with what the command printed. A failure holds that too. */
export async function run(command, cwd, more = {}) {
  try {
    return (await promisify(exec)(command, { cwd, env: { ...env, ...more } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

async function install() {
  const root = folder({ 'package.json': '{ "private": true }' });
  const tarball = `ss-angular-${manifest.version}.tgz`;
  await run(`npm pack --ignore-scripts "${checkout}."`, root);
  // zod is for a model's where, and brings no other package along.
  await run(`npm install ./${tarball} "zod@${manifest.devDependencies.zod}"`, root);
  rmSync(join(root, tarball));
  return root;
}

let installing;

/** A folder outside the checkout where the packed package is installed. The tarball is gone. */
export const installed = () => (installing ??= install());
