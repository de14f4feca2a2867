// With these, TypeScript checks each linkModel and rpc in the app, and knows what comes back.
import 'ss-angular/page';

declare module 'ss-angular/types' {
  interface ModelFiles {
    // A classic model's types cannot be read from its file, so they are written out.
    example: { poll(where: { id: number }): import('./server/model/example').Example };
    online: typeof import('./server/model/online');
    orders: typeof import('./server/model/orders');
    totals: typeof import('./server/model/totals');
  }
  interface ActionFiles {
    app: typeof import('./server/rpc/app');
    example: typeof import('./server/rpc/example');
    orders: typeof import('./server/rpc/orders');
  }
  interface ApiMembers {
    database: typeof import('./server/database').database;
  }
}
