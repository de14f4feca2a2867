// Only for the pages of SocketStream 0.4 and 0.5 apps.
import type { Require } from '../assets/require';
import { preferNearModules } from '../old-apps/near-modules';

preferNearModules((globalThis as unknown as { require: Require }).require);
