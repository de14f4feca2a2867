import type { Actions } from 'ss-angular/socketstream';
import { z } from 'zod';

export const args = {
  find: z.tuple([z.string().transform(Number), z.boolean().optional()]),
  loose: z.any(),
};
export const http = ['find'];

export const actions = (() => ({
  find: async (...[id]: z.output<typeof args.find>) => id + 1,
  loose: async (text: string) => text,
  plain: async (id: number) => id,
})) satisfies Actions;
