export function make(_des: unknown, chan: (result: unknown) => void) {
  return { poll: (where: { id: number }) => chan(where) };
}
