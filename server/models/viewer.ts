import { CodedError } from '../../protocol/error';
import { canonical } from '../../protocol/json';
import type { LinkNews, LinkRequest } from '../../protocol/models';
import type { Socket } from '../contract';
import { Link, linkBytes, type Holder, type LinkContext } from './link';
import { memoryLimit } from './memory';
import type { Asker } from './model';
import { Outbox } from './outbox';

/** One socket's links. */
export class Viewer implements Holder {
  readonly links = new Map<number, Link>();
  private watching = false;
  private owed?: Set<Link>;

  constructor(
    readonly asker: Asker,
    private readonly socket: Socket,
    private readonly context: LinkContext,
  ) {
    socket.on('drain', this.catchUp.bind(this));
  }

  receive(request: LinkRequest): void {
    const link = this.links.get(request.link);
    if (request.type === 'resync') {
      link?.outbox.resync();
      return link?.sync();
    }
    if (request.type === 'confirm') return void link?.confirm(request.receipt);
    if (link) this.end(link, false);
    this.links.delete(request.link);
    if (request.type === 'link') this.open(request);
  }

  watchSession(): void {
    if (this.watching) return;
    this.watching = true;
    this.socket.on('session', (loginEnded) => this.links.forEach((link) => link.sessionChanged(loginEnded)));
  }

  owe(link: Link): void {
    if (!link.outbox.lags) return;
    if (!this.owed) this.socket.on('answer', () => this.payUp());
    (this.owed ??= new Set()).add(link);
  }

  owes(link: Link): boolean {
    return this.owed?.has(link) ?? false;
  }

  close(): void {
    for (const link of this.links.values()) this.end(link, true);
    this.links.clear();
  }

  private end(link: Link, mayReturn: boolean): void {
    link.end(mayReturn);
    this.owed?.delete(link);
    this.context.channels.memory.charge(this.asker, -link.bytes);
  }

  /** Each link goes to the back once it has had its turn, so that a big one cannot take them all. */
  private catchUp(): void {
    for (const [id, link] of [...this.links]) {
      if (this.socket.congested) return;
      link.sync();
      if (!link.outbox.isWorking) this.owed?.delete(link);
      this.links.delete(id);
      this.links.set(id, link);
    }
  }

  /** An action that awaited a refresh has promised its caller the new data before the answer. */
  private payUp(): void {
    for (const link of this.owed!) if (this.owed!.delete(link)) link.sync(true);
  }

  private open({ link: id, model, where, held, from }: LinkRequest & { type: 'link' }): void {
    const { settings, reporter, channels } = this.context;
    const whereText = canonical(where);
    const bytes = linkBytes(model, whereText);
    let refusal: CodedError | undefined;
    if (this.links.size >= settings.limits.links) {
      refusal = new CodedError('TOO_MANY_LINKS', `A socket may hold at most ${settings.limits.links} links`);
    } else if (model.length + whereText.length > settings.limits.whereLength) {
      refusal = new CodedError(
        'WHERE_TOO_BIG',
        `A where may have at most ${settings.limits.whereLength} characters`,
      );
    } else if (!channels.memory.allows(this.asker, bytes)) refusal = memoryLimit();
    if (refusal) {
      this.socket.send(JSON.stringify({ link: id, ...reporter.report(model, refusal) } satisfies LinkNews));
      return;
    }
    channels.memory.charge(this.asker, bytes);
    this.links.set(
      id,
      new Link(model, whereText, new Outbox(id, this.socket, held, this.links, from), this, this.context),
    );
  }
}
