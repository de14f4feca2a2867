import { z } from 'zod';

export const where = z.object({ number: z.string().transform(Number), size: z.number().default(10) });
export const poll = ({ number, size }: z.output<typeof where>) => (number > 0 ? number * size : undefined);
