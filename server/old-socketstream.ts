// Only for old apps: what `require('socketstream')` yields under ss-angular/register. It is our host, with
// what SocketStream gave in passing.
import '@colors/colors';
import { adaptToLater } from './host/old-apps/0.5';
import { asksForLater } from './host/old-apps/0.5/manifest';
import { furnish } from './host/old-apps/furnish';
import ss from './socketstream';

furnish(ss);
if (asksForLater(ss.root)) adaptToLater(ss);

export = ss;
