// Stands in for your database, so the notes go when the process does.

export interface Note {
  id: number;
  text: string;
  author: string;
  at: Date;
}

export const notes: Note[] = [
  { id: 1, text: 'Open this page in a second window, and add a note.', author: 'ann', at: new Date() },
];

/** Replace this with your own accounts before anyone else can reach the app. */
export function isPassword(user: string, password: string): boolean {
  return ['ann', 'ben'].includes(user) && password === 'pass';
}
