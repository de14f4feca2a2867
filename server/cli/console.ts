import { dirname, sep } from 'node:path';
import { createInterface } from 'node:readline';
import type { REPLEval, REPLServer } from 'node:repl';
import { PassThrough } from 'node:stream';
import { types } from 'node:util';
import { within } from '../core/deadline';
import type { Running } from '../core/responders';
import type { Api, Host } from '../host/api';
import { inProcess } from '../host/in-process';
import { runMain } from './main-file';
import { stopOnSignals, stopperOf } from './shutdown';

/** How long the prompt waits for an app that has something to do before it starts. */
const START_MS = 5000;

/** The app's `ss.api`, with an `rpc` whose calls share one session, as a browser's do. */
function consoleApi(ss: Host): Api {
  let rpc: unknown;
  ss.events.on('server:start', ({ responders }: { responders: Record<string, Running> }) => {
    const running = Object.values(responders);
    const internal = running.find(({ role }) => role === 'rpc')?.interfaces.internal;
    const ready = Promise.all(running.map(({ interfaces }) => interfaces.ready));
    rpc = internal && inProcess(internal, ss.session.create(), ready);
  });
  const early = (): never => {
    throw new Error('ss.rpc needs the app to have called ss.start()');
  };
  return Object.create(ss.api, { rpc: { enumerable: true, get: () => rpc ?? ss.api.rpc ?? early } });
}

/** Shows what a promise gives, so that `ss.rpc(...)` needs no `await`. */
function awaiting(evaluate: REPLEval): REPLEval {
  return function (code, context, file, done) {
    evaluate.call(this, code, context, file, (error, result) => {
      if (error || !types.isPromise(result)) return done(error, result);
      result.then(
        (value) => done(null, value),
        (cause) => done(cause ?? new Error(`Rejected with ${cause}`), undefined),
      );
    });
  };
}

/** From here on, stacks hold only the frames of the app and its packages, in answers and in the log alike. */
function hideOurFrames(): void {
  const ours = [dirname(dirname(__dirname)) + sep, 'node:', 'REPL'];
  const isApps = (site: NodeJS.CallSite): boolean =>
    !ours.some((start) => site.getFileName()?.startsWith(start));
  const prepare = Error.prepareStackTrace;
  Error.prepareStackTrace = (error, sites) => prepare(error, sites.filter(isApps));
}

/** Gives the REPL each piped line when the last is done. Left to itself it would run them all at once. */
async function feed(repl: REPLServer, input: PassThrough): Promise<void> {
  for await (const line of createInterface({ input: process.stdin })) {
    // The prompt is the one thing that follows a result, an error and half a statement alike.
    await new Promise<void>((done) => {
      repl.displayPrompt = () => done();
      input.write(`${line}\n`);
    });
  }
  input.end();
}

/** `ss-angular console`. */
export async function openConsole(ss: Host, file: string, args: string[]): Promise<void> {
  const stop = stopperOf(ss);
  const api = consoleApi(ss);
  // Until then the app may still fail, and the REPL would catch the error and go on without it.
  const started = new Promise<void>((resolve) =>
    ss.events.once('server:start', ({ httpServer: server }) =>
      server.listening ? setImmediate(resolve) : server.once('listening', resolve),
    ),
  );
  stopOnSignals(stop);
  await runMain(file, args);
  if (!ss.api.rpc) await within(START_MS, started, () => console.warn(`Still waiting for ${file} to start`));

  const piped = process.stdin.isTTY ? undefined : new PassThrough();
  // Not before: loading it brings in domains, which change how every error is reported.
  const { start } = require('node:repl') as typeof import('node:repl');
  hideOurFrames();
  const repl = start({
    prompt: piped ? '' : 'ss> ',
    input: piped ?? process.stdin,
    output: process.stdout,
    useGlobal: true,
    ignoreUndefined: !!piped,
    terminal: !piped,
  });
  Object.assign(repl, { eval: awaiting(repl.eval) });
  repl.context.ss = api;
  repl.on('exit', () => void stop().then(() => process.exit()));
  if (piped) await feed(repl, piped);
}
