import { randomUUID } from 'node:crypto';
import { CodedError } from '../../protocol/error';
import { canonical, isObject, type Json } from '../../protocol/json';
import { quoted } from '../app/errors';
import { foldersOf } from '../app/folder';
import type { HostServices, Interfaces, Meta, MiddlewareTree, Shelf, Socket } from '../contract';
import { lendLog } from '../sources/log';
import { Channels } from './channels';
import { Seats } from './cluster/seats';
import { readModel } from './definition';
import type { LinkContext } from './link';
import type { Asker, Model, Surroundings } from './model';
import { Reporter } from './outcome';
import { Presence } from './presence';
import { parseRequest } from './request';
import type { Settings } from './settings';
import { Viewer } from './viewer';
import { checkWhere } from './where';

/** Makes a `Socket` for a host that gives none. */
export type StandIn = (
  asker: Asker,
  send: (payload: string) => unknown,
  middleware: MiddlewareTree,
) => Socket;

/** An app's models, served to the sockets of one process. */
export class ModelService implements Interfaces {
  readonly ready: Promise<unknown>;
  readonly channels: Channels;
  private readonly models: Shelf<Model>;
  private readonly seats: Seats;
  private readonly viewers = new Map<string, Viewer>();
  private readonly context: LinkContext;

  constructor(
    settings: Settings,
    private readonly surroundings: Surroundings,
    private readonly host: HostServices | undefined,
    private readonly standIn?: StandIn,
  ) {
    const reporter = new Reporter(surroundings.ss, host?.refused);
    this.seats = new Seats(settings, surroundings.ss, host);
    this.channels = new Channels(settings, reporter, this.seats);
    const presence = host && new Presence(host, this.channels.memory);
    const { pollFreq, maxInterval } = settings;
    lendLog(surroundings.ss);
    const open = host?.open ?? foldersOf(surroundings.ss);
    this.models = open('server/model', (exports, name, file) =>
      this.seats.enrol(
        readModel(exports, { name, file, pollFreq, maxInterval }, { ...surroundings, presence }),
        exports,
      ),
    );
    const watching = host?.liveReload && this.models.watch(() => this.modelsChanged());
    this.ready = Promise.all([this.models.ready.then(() => this.seats.tried), watching]);
    this.context = {
      settings,
      reporter,
      channels: this.channels,
      presence,
      model: (name) => this.model(name),
      hearsOfSessions: host !== undefined,
    };
    host?.onSignal('refresh', (signal) => {
      if (!isObject(signal)) return;
      const { model, where, id } = signal as Record<string, string | undefined>;
      void this.channels.refresh(`${model}`, where, { id, isRemote: true });
    });
    host?.onGap(() => {
      for (const channel of this.channels) channel.pollSoon();
    });
  }

  readonly websocket = (message: string, meta: Meta, send: (payload: string) => unknown): void => {
    const request = parseRequest(message);
    (this.viewers.get(meta.socketId) ?? this.welcome(meta, send)).receive(request);
  };

  async refresh(name: string, where: unknown): Promise<void> {
    const whereText = where === undefined ? undefined : canonical(where);
    const model = await this.model(name);
    const id = randomUUID();
    this.host?.signal('refresh', { model: model.name, where: whereText, id });
    await this.channels.refresh(model.name, whereText, { id, isRemote: false });
  }

  async members(name: string, where: unknown): Promise<Json[]> {
    const model = await this.model(name);
    if (!model.members)
      throw new TypeError(`${model.file} is not a presence model, so it has no list of users`);
    return model.members(await checkWhere(model, canonical(where)));
  }

  async stop(): Promise<void> {
    for (const viewer of this.viewers.values()) viewer.close();
    this.viewers.clear();
    this.context.presence?.stop();
    this.channels.endResting();
    await Promise.all([this.models.close(), this.seats.close()]);
  }

  private async model(name: string): Promise<Model> {
    await this.models.ready;
    const model = this.models.get(name);
    if (model) return model;
    const { env, root } = this.surroundings.ss;
    const { place } = this.models;
    // The app may have been started from the wrong folder.
    const under = env === 'development' && place === 'server/model' ? `, under ${root}` : '';
    throw new CodedError('NO_MODEL', `There is no model ${quoted(`${name}`)} in ${place}${under}`);
  }

  private welcome(meta: Meta, send: (payload: string) => unknown): Viewer {
    const { socketId, sessionId, clientIp, transport } = meta;
    const asker = { socketId, sessionId, clientIp, transport };
    const socket = meta.socket ?? this.standIn!(asker, send, this.surroundings.middleware);
    const viewer = new Viewer(asker, socket, this.context);
    this.viewers.set(socketId, viewer);
    socket.on('close', () => {
      viewer.close();
      this.viewers.delete(socketId);
    });
    return viewer;
  }

  private modelsChanged(): void {
    for (const viewer of this.viewers.values()) viewer.links.forEach((link) => link.modelsChanged());
  }
}
