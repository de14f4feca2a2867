// A model in the classic form, as ss-angular 0.6 had them. orders.ts shows the plain one.

interface Description {
  use(middleware: string): void;
}

export interface Example {
  hash: number;
  id: number;
  serverTime: string;
  uptime: number;
}

export const pollFreq = 500;

export function make(
  des: Description,
  chan: (result: Example) => void,
): { poll(where: { id: number }): void } {
  des.use('session');
  des.use('user.required');
  return {
    poll(where) {
      // It is polled twice a second. A result with the last one's hash is dropped without a diff.
      const second = Math.floor(Date.now() / 1000);
      const serverTime = new Date(second * 1000).toISOString();
      chan({ hash: second, id: where.id, serverTime, uptime: Math.floor(process.uptime()) });
    },
  };
}
