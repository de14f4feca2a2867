#!/usr/bin/env node
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { CodedError } from '../../protocol/error';
import { quoted } from '../app/errors';
import { openConsole } from './console';
import { findMain, ownCommandOf } from './main-file';
import { reportMistakes } from './mistakes';
import { createApp } from './new';
import { start } from './start';

const HELP = `Usage: ss-angular <command>

  new <dir>        Write a small app in a new or empty folder
  start [file]     Run an app until SIGINT or SIGTERM
  console [file]   Run an app with a REPL that has ss.rpc, ss.publish and ss.model

The file is app.ts or app.js, unless you name another. Its folder is the app's root.
What follows -- is left for the app, in process.argv.

  -h, --help       Show this
  -v, --version    Show the version`;

function misuse(cause: string): CodedError {
  return new CodedError('USAGE', `${cause}. See ss-angular --help`);
}

async function run(path: string | undefined, args: string[], command: typeof start): Promise<void> {
  const file = findMain(path);
  const own = ownCommandOf(file);
  if (own) return void require(own);
  // Before the host is loaded, which takes the working folder as its root.
  process.chdir(dirname(file));
  require('../register');
  await command(require('../socketstream'), file, args);
}

async function main(argv: string[]): Promise<void> {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const appArgs = argv.slice(end + 1);
  const { values, positionals, tokens } = parseArgs({
    args: argv.slice(0, end),
    options: { help: { type: 'boolean', short: 'h' }, version: { type: 'boolean', short: 'v' } },
    strict: false,
    tokens: true,
  });
  const [command, path, extra] = positionals;

  for (const token of tokens) {
    if (token.kind !== 'option' || token.name === 'help' || token.name === 'version') continue;
    throw misuse(`There is no option ${quoted(token.rawName)}`);
  }
  if (values.version) return console.log(require('ss-angular/package.json').version);
  if (values.help || command === undefined || command === 'help') return console.log(HELP);
  if (extra !== undefined) throw misuse(`${quoted(extra)} is one argument too many`);

  if (command === 'start') return run(path, appArgs, start);
  if (command === 'console') return run(path, appArgs, openConsole);
  if (command !== 'new') throw misuse(`There is no command ${quoted(command)}`);
  if (!path) throw misuse('Name a folder for the new app');
  createApp(path);
}

reportMistakes();
void main(process.argv.slice(2));
