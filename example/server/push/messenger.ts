import type { Server } from 'node:http';
import { ErrorResponse, mount } from 'ss-angular/push-model';
import { addLine, type Line } from './lines';
import { NAME_LENGTH, refuse, TEXT_LENGTH } from './text';

export interface Person {
  id: number;
  name: string;
}

/** A session. Only its own client can subscribe to it, which is what keeps a conversation private. */
export interface Inbox {
  me: Person;
  threads: { id: number; name: string; lines: Line[] }[];
}

export function mountMessenger(server: Server, origins: string[]): void {
  const inboxes = new Map<number, Inbox>();
  let lastId = 0;

  const linesWith = (inbox: Inbox, id: number): Line[] | undefined =>
    inbox.threads.find((thread) => thread.id === id)?.lines;

  mount(
    server,
    '/push/messenger',
    {
      online: [] as Person[],
      session: {} as Partial<Inbox>,

      join(name: string) {
        if (this.session.me) return new ErrorResponse(409, 'You have joined already');
        if (this.online.some((person) => person.name === name)) {
          return new ErrorResponse(409, `${name} is here already. Choose another name`);
        }
        const error = refuse(name, NAME_LENGTH);
        if (error) return error;
        const me = { id: ++lastId, name };
        this.session = { me, threads: [] };
        inboxes.set(me.id, this.session as Inbox);
        this.online.push(me);
      },

      send(to: number, text: string) {
        const mine = this.session.me && inboxes.get(this.session.me.id);
        const theirs = inboxes.get(to);
        if (!mine) return new ErrorResponse(401, 'Join first');
        if (!theirs || theirs === mine) return new ErrorResponse(404, 'That person is not online');
        const error = refuse(text, TEXT_LENGTH);
        if (error) return error;
        if (!linesWith(mine, to)) {
          // One list in two sessions: a line that is added to it is published to both.
          const lines: Line[] = [];
          mine.threads.push({ ...theirs.me, lines });
          theirs.threads.push({ ...mine.me, lines });
        }
        addLine(linesWith(mine, to)!, mine.me.name, text);
      },

      onDisconnect() {
        const { me } = this.session;
        if (me && inboxes.delete(me.id)) this.online = this.online.filter((person) => person.id !== me.id);
      },
    },
    origins,
  );
}
