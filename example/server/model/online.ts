import type { PresenceContext } from 'ss-angular';

export const use = ['session', 'user.required'];
export const key = 'name';

/** A page that links this is in its list: one row for each user, however many tabs they have. */
export function presence(_where: undefined, { userId }: PresenceContext): { name: string } {
  return { name: userId };
}
