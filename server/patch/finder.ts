import { contentLabel, idLabel, idOf, Index, jointLabel, MISSING, REPEATED } from './labels';
import { isBranch, type Tree } from './tree';

/**
 * Finds a new row's place in the old list, so that rows which have only shifted are shared and not copied.
 * Nothing but speed depends on its being right. A negative place means that it cannot tell.
 */
export class Finder {
  private byId: Index | undefined;
  private byContent: Index | undefined;
  private strays = 0;

  constructor(private readonly rows: readonly Tree[]) {}

  /** The place of a row that has been read, and differs from the one that was `expected`. */
  find(row: Tree, expected: number): number {
    const id = idOf(row);
    const place = id === undefined ? REPEATED : this.withId(id, expected);
    if (place !== REPEATED) return place;
    // A lone edit is not worth an index.
    if (this.strays++ === 0) return MISSING;
    return (this.byContent ??= Index.of(this.rows, contentLabel)).take(contentLabel(row));
  }

  /** The place of a row that is yet to be read. */
  peek(input: unknown, expected: number): number {
    const first = this.rows[0];
    const shape = isBranch(first) ? first.shape : undefined;
    if (!shape || shape.idAt === -1 || typeof input !== 'object' || input === null) return MISSING;
    const { keys, idAt } = shape;
    if (typeof idAt !== 'number') {
      const fields = idAt.map((at) => peekField(input, keys[at]));
      return fields.every((field) => field !== undefined)
        ? this.withId(jointLabel(fields), expected)
        : MISSING;
    }
    const id = peekField(input, keys[idAt]);
    return id === undefined ? MISSING : this.withId(id, expected);
  }

  private withId(id: Tree, expected: number): number {
    if (!this.byId) {
      // One edit, removal or insert is common, and is settled without an index.
      for (const place of [expected, expected + 1, expected - 1])
        if (id === idOf(this.rows[place])) return place;
      if (this.strays++ === 0) return MISSING;
    }
    return (this.byId ??= Index.of(this.rows, idLabel)).take(contentLabel(id));
  }
}

/** A descriptor runs no getter, so each runs once, as it does under JSON.stringify. */
function peekField(row: object, name: string): number | string | undefined {
  const field: unknown = Object.getOwnPropertyDescriptor(row, name)?.value;
  return typeof field === 'number' || typeof field === 'string' ? field : undefined;
}
