import type { Server } from 'node:http';
import { ErrorResponse, mount } from 'ss-angular/push-model';
import { addLine, type Line } from './lines';
import { NAME_LENGTH, refuse, TEXT_LENGTH } from './text';

export function mountChat(server: Server, origins: string[]): void {
  const chat = mount(
    server,
    '/push/chat',
    {
      lines: [] as Line[],

      join(name: string) {
        const error = refuse(name, NAME_LENGTH);
        if (!error) this.session.name = name;
        return error;
      },

      say(text: string) {
        if (!this.session.name) return new ErrorResponse(401, 'Join first');
        return refuse(text, TEXT_LENGTH) ?? addLine(this.lines, `${this.session.name}`, text);
      },
    },
    origins,
  );

  addLine(chat.lines, 'Server', 'Welcome. Open this page in a second window, and say something.');
}
