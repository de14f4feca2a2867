import type { PresenceContext } from 'ss-angular';

export async function presence(where: { page: number }, { userId }: PresenceContext<number>) {
  return where.page > 0 ? { id: userId, since: new Date() } : null;
}
