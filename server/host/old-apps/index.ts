// Only for old apps: what `require('socketstream')` yields under ss-angular/register. It is our host, with
// what SocketStream gave in passing.
import '@colors/colors';
import ss from '../../socketstream';
import { adaptToLater } from './0.5';
import { asksForLater } from './0.5/manifest';
import { furnish } from './furnish';

furnish(ss);
if (asksForLater(ss.root)) adaptToLater(ss);

export = ss;
