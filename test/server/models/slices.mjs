import { Backlog } from '#server/models/backlog';

/** Over 3 MB, so that part of it goes by way of the tape. */
export const bigTable = (mark = 'a') =>
  Array.from({ length: 6000 }, (_, id) => ({ id, tags: [mark], text: `${mark}${id}`.padEnd(500, '.') }));

let slice;

/** Keeps every job from going past its first slice, until `release`. */
export function holdSlices() {
  slice = jasmine.isSpy(Backlog.slice) ? Backlog.slice : spyOn(Backlog, 'slice');
  slice.and.stub().calls.reset();
  return { isHolding: () => slice.calls.any(), release: releaseSlices };
}

export function releaseSlices() {
  if (!slice) return;
  const held = slice.calls.allArgs();
  slice.and.callThrough();
  slice = undefined;
  for (const args of held) Backlog.slice(...args);
}
