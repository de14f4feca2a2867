import type { App, Log } from '../contract';

let app: App | undefined;

/** A source is made apart from any app, often before there is one. It borrows the log of the newest. */
export function lendLog(lender: App): void {
  app = lender;
}

export function log(level: keyof Pick<Log, 'info' | 'warn' | 'error'>, line: string): void {
  (app?.log ?? console)[level](line);
}
