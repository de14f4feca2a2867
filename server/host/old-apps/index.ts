// Only for old apps: what `require('socketstream')` yields under ss-angular/register. It is our host, with
// what SocketStream gave in passing.
import '@colors/colors';
import ss from '../../socketstream';
import { furnish } from './furnish';

export = furnish(ss);
