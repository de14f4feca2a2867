// `ss-angular/testing`: an app's own entry file, run in the process of its tests.
export { startApp, type AppOptions, type TestApp } from './app';
export type { TestClient, Visitor } from './client';
export type { TestLink } from './link';
