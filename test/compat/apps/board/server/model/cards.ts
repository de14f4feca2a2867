import { polls, rows } from '../boards';

export async function poll({ board }: { board: string }) {
  polls[board] = (polls[board] ?? 0) + 1;
  return rows(board);
}
