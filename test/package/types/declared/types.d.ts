import 'ss-angular/page';

declare module 'ss-angular/types' {
  interface ModelFiles {
    orders: typeof import('./server/model/orders.js');
    clock: typeof import('./server/model/clock.js');
    'people.user': typeof import('./server/model/user.js');
    page: typeof import('./server/model/page.js');
    viewers: typeof import('./server/model/viewers.js');
    classic: typeof import('./server/model/classic.js');
    byHand: { poll(where?: { id: number }): string[] };
  }
  interface ActionFiles {
    orders: typeof import('./server/rpc/orders.js');
    checked: typeof import('./server/rpc/checked.js');
    'shop.byHand': { actions(): { ping(): Promise<'pong'> } };
  }
  interface ApiMembers {
    shipped: Set<number>;
  }
  interface SessionMembers {
    cart?: string[];
  }
}
