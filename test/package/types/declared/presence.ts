import { connect } from 'ss-angular/client';
import ss from 'ss-angular/socketstream';
import { typeOf } from '../same.js';

type Viewers = { id: number; since: string }[];

typeOf(connect().linkModel('viewers', { page: 1 }).ready).is<Promise<Viewers>>(true);
typeOf(ss.api.model.presence('viewers', { page: 1 })).is<Promise<Viewers>>(true);
// @ts-expect-error: it needs its where
ss.api.model.presence('viewers');
// @ts-expect-error: not a presence model
ss.api.model.presence('clock');
