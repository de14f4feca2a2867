/** One text for a user, whatever type the app gives its ids. A database's id object and its text are one user. */
export function userNamed(userId: unknown): string | undefined {
  const id = (userId as { toJSON?(): unknown } | null | undefined)?.toJSON?.() ?? userId;
  if (id === undefined || id === null) return undefined;
  return typeof id === 'object' ? JSON.stringify(id) : `${id}`;
}
