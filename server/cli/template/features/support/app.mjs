import { useApp } from 'ss-angular/testing/cucumber';

useApp('app.ts', { timeout: 30_000 });
