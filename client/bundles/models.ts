// The model responder's half of a page, on either host.
import type { ClientCore } from '../client';
import { addModels } from '../models';

export = (responder: number | string): void => addModels(require('socketstream') as ClientCore, responder);
