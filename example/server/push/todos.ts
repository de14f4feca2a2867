import type { Server } from 'node:http';
import { ErrorResponse, mount } from 'ss-angular/push-model';
import { refuse, TEXT_LENGTH } from './text';

export interface Todo {
  id: number;
  text: string;
  done: boolean;
}

const MAX_TODOS = 200;

export function mountTodos(server: Server, origins: string[]): void {
  mount(
    server,
    '/push/todos',
    {
      todos: [
        { id: 1, text: 'Start the example', done: true },
        { id: 2, text: 'Open a second window', done: false },
        { id: 3, text: 'Tick this, and watch the other one', done: false },
      ] as Todo[],
      // Clients never see a name that starts with an underscore.
      _lastId: 3,

      add(text: string) {
        if (this.todos.length >= MAX_TODOS)
          return new ErrorResponse(409, 'The list is full. Clear what is done');
        const error = refuse(text, TEXT_LENGTH);
        if (!error) this.todos.push({ id: ++this._lastId, text, done: false });
        return error;
      },

      // By id and not by index: somebody else may have changed the list since the caller saw it.
      setDone(id: number, done: boolean) {
        const todo = this.todos.find((each) => each.id === id);
        if (todo) todo.done = done === true;
      },

      remove(id: number) {
        const index = this.todos.findIndex((todo) => todo.id === id);
        if (index >= 0) this.todos.splice(index, 1);
      },

      clearDone() {
        this.todos = this.todos.filter((todo) => !todo.done);
      },
    },
    origins,
  );
}
