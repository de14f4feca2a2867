export interface Splice<T> {
  op: 'splice';
  path: string;
  remove: number;
  add: T[];
}

type Plain<T> = { op: 'add' | 'replace'; path: string; value: T } | { op: 'remove'; path: string };

/** The RFC 6902 operations that do what a splice does. */
export function plainOperations<T>({ path, remove, add }: Splice<T>): Plain<T>[] {
  const cut = path.lastIndexOf('/') + 1;
  const at = (i: number): string => path.slice(0, cut) + (Number(path.slice(cut)) + i);
  const plain = add.map((value, i): Plain<T> => ({ op: i < remove ? 'replace' : 'add', path: at(i), value }));
  for (let i = remove - 1; i >= add.length; i--) plain.push({ op: 'remove', path: at(i) });
  return plain;
}
