import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape } from 'node:querystring';
import type { Packs } from '../../../protocol/packs';
import type { App, SendAsset } from '../../contract';
import { isRead, NOT_FOUND, type Reply, reply, send } from '../../core/reply';
import { surviveExceptions } from '../old-apps/asset-exceptions';
import { type ClientApi, createClientApi } from './client-api';
import { checkOptions } from './options';
import { isPackedPath } from './pack-folder';
import { Problem } from './problem';
import { Project } from './project';
import type { Service } from './service';

export type { ClientApi };

export interface Assets {
  client: ClientApi;
  /** What responders get as `ss.client.send`. */
  send: SendAsset;
  readonly staticDir: string;
  /** Whether edits take effect: in development, unless packed or switched off. */
  readonly liveReload: boolean;
  /** Throws for an option that is wrong. The promise is the packing; it logs what fails, and never rejects. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** The version of each client, once all are packed. Nothing where pages are not packed. */
  packs(): Promise<Packs> | undefined;
  /** Serves scripts, styles, packed files, on-demand code and workers. */
  middleware(req: IncomingMessage, res: ServerResponse, next: () => void): void;
  serveClient(name: string, req: IncomingMessage, res: ServerResponse): void;
}

/** `notify` sends an event to this process's browsers. */
export function createAssets(
  app: App,
  notify: (event: string, ...args: unknown[]) => void,
  http = { basePath: '' },
): Assets {
  const project = new Project(app);
  let service: Service | undefined;
  let stopSurviving: (() => void) | undefined;
  // An app may listen before it starts.
  let onFirstStart: () => void;
  const firstStart = new Promise<void>((resolve) => (onFirstStart = resolve));

  async function answer(req: IncomingMessage, res: ServerResponse, work: (on: Service) => Promise<Reply>) {
    try {
      await firstStart;
      await service?.ready;
      send(req, res, service ? await work(service) : reply('txt', 'The server has stopped', 503));
    } catch (error) {
      app.log.error(error instanceof Problem ? error.message : error);
      const told = project.development ? (error as Error).message : 'Internal server error';
      send(req, res, reply('txt', String(told), 500));
    }
  }

  return {
    client: createClientApi(project, () => service !== undefined),
    send: project.system.send,
    get staticDir() {
      return project.dir('static');
    },
    get liveReload() {
      return project.liveReload;
    },

    start() {
      if (service) return service.ready;
      checkOptions(project.options, project.warn);
      // esbuild and the rest load only for an app that serves pages.
      const { Service } = require('./service') as typeof import('./service');
      const { basePath } = http;
      if (basePath) project.system.send('lib', 'base-path', `self.ssBasePath = ${JSON.stringify(basePath)};`);
      service = new Service(project, basePath, notify);
      if (typeof project.options.packedAssets === 'object') stopSurviving = surviveExceptions(app);
      onFirstStart();
      return service.ready;
    },

    async stop() {
      const stopping = service;
      service = undefined;
      stopSurviving?.();
      await stopping?.stop();
    },

    packs: () => service?.packs,

    middleware(req, res, next) {
      const [path, query = ''] = (req.url ?? '').split(/[?&]/).map((part) => unescape(part));
      if (!isRead(req)) next();
      else if (path === '/_serve/code') void answer(req, res, (on) => on.load('code', query));
      else if (path === '/_serve/worker') void answer(req, res, (on) => on.load('workers', query));
      else if (path.startsWith('/_serve/')) send(req, res, NOT_FOUND);
      else if (path.startsWith('/_serveDev/') && project.packed) send(req, res, NOT_FOUND);
      else if (project.packed ? isPackedPath(project, path) : path.startsWith('/_serveDev/')) {
        void answer(req, res, (on) => on.file(path));
      } else next();
    },

    serveClient(name, req, res) {
      void answer(req, res, (on) => on.page(name));
    },
  };
}
