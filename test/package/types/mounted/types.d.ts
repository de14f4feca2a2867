/* eslint-disable @typescript-eslint/no-empty-object-type */
import type { models, rpc } from './server.js';

type Models = typeof models;
type Actions = typeof rpc;

declare module 'ss-angular/types' {
  interface ModelFiles extends Models {}
  interface ActionFiles extends Actions {}
}
