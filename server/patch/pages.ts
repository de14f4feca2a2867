// V8 keeps objects of up to half a page on shared pages, and the limit of its heap counts whole pages.
const PAGE_BYTES = 256 << 10;
const USABLE_BYTES = 250 << 10;
/** Smaller objects leave less than a sixteenth of a page unused. */
const SMALL_BYTES = 16 << 10;

/** What one of many objects of this size takes of the heap. Two of 127 KB do not fit on a page, so each takes 256. */
export function pagedBytes(bytes: number): number {
  if (bytes < SMALL_BYTES || bytes > PAGE_BYTES / 2) return bytes;
  return Math.ceil(PAGE_BYTES / Math.floor(USABLE_BYTES / bytes));
}
