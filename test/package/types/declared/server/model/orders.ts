import type { PollContext } from 'ss-angular';

interface Order {
  id: number;
  placed: Date;
  note: string | undefined;
}

export async function poll(where: { state: 'open' | 'shipped' }, { signal }: PollContext): Promise<Order[]> {
  return signal.aborted ? [] : [{ id: 1, placed: new Date(), note: where.state }];
}
