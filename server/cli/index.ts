#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { CodedError } from '../../client/error';
import { quoted } from '../app/errors';
import { findMain, ownCommandOf } from './main-file';
import { reportMistakes } from './mistakes';
import { start } from './start';

const HELP = `Usage: ss-angular <command>

  start [file]     Run an app until SIGINT or SIGTERM

The file is app.ts or app.js, unless you name another. Its folder is the app's root.
What follows -- is left for the app, in process.argv.

  -h, --help       Show this
  -v, --version    Show the version`;

function misuse(cause: string): CodedError {
  return new CodedError('USAGE', `${cause}. See ss-angular --help`);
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

  switch (command) {
    case 'start': {
      const file = findMain(path);
      const own = ownCommandOf(file);
      if (own) return void require(own);
      return start(file, appArgs);
    }
    default:
      throw misuse(`There is no command ${quoted(command)}`);
  }
}

reportMistakes();
void main(process.argv.slice(2));
