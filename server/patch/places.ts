/**
 * Knows the index of each item of a list while items leave and arrive, in logarithmic time.
 *
 * Each old item has a slot, after a first one for the unchanged head of the list. An item that arrives joins the
 * slot of the one that it follows, so an index is a sum over slots, which a Fenwick tree keeps.
 */
export class Places {
  private readonly sums: Int32Array;
  private length: number;

  /** The list has `items` that may change, numbered from 0, between a `head` and a `tail` that do not. */
  constructor(head: number, items: number, tail: number) {
    this.length = head + items + tail;
    this.sums = new Int32Array(items + 2);
    for (let i = 1; i < this.sums.length; i++) this.sums[i] = i & -i;
    this.add(0, head - 1);
  }

  /** Takes an old item out, and returns the index that it had. */
  take(item: number): number {
    this.add(item + 1, -1);
    this.length--;
    return this.before(item + 1);
  }

  /** Puts an item after the old item `anchor` (-1 for the head) and all put there so far, and returns where. */
  put(anchor: number): number | '-' {
    const index = this.before(anchor + 2);
    this.add(anchor + 1, 1);
    return index === this.length++ ? '-' : index;
  }

  private add(slot: number, items: number): void {
    for (let i = slot + 1; i < this.sums.length; i += i & -i) this.sums[i] += items;
  }

  private before(slot: number): number {
    let items = 0;
    for (let i = slot; i > 0; i -= i & -i) items += this.sums[i];
    return items;
  }
}
