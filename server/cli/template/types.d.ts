// Name each model and action file here, and TypeScript checks every link and call against it.
import 'ss-angular/page';

declare module 'ss-angular/types' {
  interface ModelFiles {
    notes: typeof import('./server/model/notes');
  }
  interface ActionFiles {
    app: typeof import('./server/rpc/app');
    notes: typeof import('./server/rpc/notes');
  }
}
