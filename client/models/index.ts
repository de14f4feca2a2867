import type { CodedError } from '../../protocol/error';
import { byteLength, canonical, type Json } from '../../protocol/json';
import type { LinkNews, LinkRequest, Receipt, Update } from '../../protocol/models';
import type { Login } from '../../protocol/socket';
import type { ClientCore } from '../client';
import { closedError, Line } from '../socket/line';
import { Copy } from './copy';
import type { ModelFeed } from './model-feed';
import { createModelLink, type ModelLink } from './model-link';

/** Gives `ss.linkModel` and `ss.unlinkModel`. */
export function addModels(ss: ClientCore, responder: number | string): void {
  const byKey = new Map<string, Copy>();
  const byId = new Map<number, Copy>();
  const byChannel = new Map<number, Copy>();
  const reported = new Map<string, string>();
  let lastId = 0;
  let login: Login = null;

  const keyOf = (model: string, where: unknown): string => `${model}\n${canonical(where)}`;

  function send(message: LinkRequest): void {
    if (line.state === 'open') line.send(JSON.stringify(message));
  }

  function request(copy: Copy, from?: ModelFeed): void {
    try {
      if (line.state === 'closed') throw closedError();
      const { id: link, model, where, held } = copy;
      const origin = from && [...byId.values()].find(({ feed }) => feed === from);
      send({ type: 'link', link, model, where, held, from: origin?.id });
    } catch (error) {
      copy.feed.set({ status: 'failed', error: error as CodedError });
    }
  }

  function detach(copy: Copy): void {
    for (const [channel, attached] of byChannel) if (attached === copy) byChannel.delete(channel);
  }

  function open(key: string, model: string, where: string): Copy {
    const again = (): void => request(copy);
    const copy: Copy = new Copy(++lastId, model, where ? JSON.parse(where) : undefined, send, again, () => {
      byKey.delete(key);
      byId.delete(copy.id);
      detach(copy);
      send({ type: 'unlink', link: copy.id });
    });
    byKey.set(key, copy);
    byId.set(copy.id, copy);
    return copy;
  }

  /** In development a failure comes with its stack. It is shown once, whatever the wheres and reconnects. */
  function report(model: string, { status, error }: LinkNews): void {
    if (status === 'live') reported.delete(model);
    const place = error?.stack?.split('\n', 2).pop();
    if (!place || place === reported.get(model)) return;
    reported.set(model, place);
    console.error('%s', `Model ${model}: ${error?.stack}`);
  }

  function receive(payload: string): void {
    const message = JSON.parse(payload) as Update | LinkNews | Receipt;
    // Either kind may have crossed an unlink on its way here.
    const copy = 'c' in message ? byChannel.get(message.c) : byId.get(message.link);
    if (!copy) return;
    if ('c' in message) {
      const base = 'from' in message ? byChannel.get(message.from.c)?.valueAt(message.from.v) : undefined;
      return copy.apply(message, byteLength(payload), base);
    }
    if ('receipt' in message) return copy.confirmed(message.receipt);
    if (message.attach) {
      detach(copy);
      byChannel.set(message.attach.channel, copy);
    }
    report(copy.model, message);
    copy.hear(message);
  }

  const line: Line = new Line(ss, responder, {
    open: () => [...byId.values()].forEach((copy) => request(copy)),
    message: receive,
    drop(error) {
      byChannel.clear();
      for (const copy of byId.values()) copy.interrupt(error);
    },
  });

  function startAfresh(copy: Copy, from?: ModelFeed): void {
    copy.reset();
    // A listener may have ended its last link.
    if (byId.has(copy.id)) request(copy, from);
  }

  function hearLogin(now: Login): void {
    if (login && login !== now) for (const copy of byId.values()) if (copy.isUnattended) startAfresh(copy);
    login = now;
  }

  ss.server.on('__ss:session', hearLogin);
  ss.server.on('__ss:login', hearLogin);

  function feedOf(model: string, where: unknown, from?: ModelFeed): ModelFeed {
    const key = keyOf(model, where);
    const known = byKey.get(key);
    const copy = known ?? open(key, model, canonical(where));
    if (!known) request(copy, from);
    // A login may have come since the denial, which the server has yet to take back.
    else if (copy.feed.state.status === 'denied') startAfresh(copy, from);
    return copy.feed;
  }

  function linkModel(model: string, where?: unknown, onValue?: (value: Json) => void): ModelLink<Json> {
    if (typeof model !== 'string' || !model) throw new TypeError('linkModel needs the name of a model');
    if (typeof where === 'function') return linkModel(model, undefined, where as typeof onValue);
    return createModelLink((next, from) => feedOf(model, next, from), where, onValue);
  }

  function unlinkModel(model: string, where?: unknown): void {
    for (const link of byKey.get(keyOf(model, where))?.feed.followers ?? []) link.unlink();
  }

  ss.registerApi('linkModel', linkModel);
  ss.registerApi('unlinkModel', unlinkModel);
}
