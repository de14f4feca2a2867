import type { IPromise, IScope } from 'angular';
import type { Rpc } from 'ss-angular/angular';
import { connect, type ModelLink } from 'ss-angular/client';
import { typeOf } from '../same.js';

declare const $scope: IScope;
declare const rpc: Rpc;
const ss = connect();

typeOf(ss.linkModel('any', { id: 1 })).is<ModelLink<unknown>>(true);
typeOf(ss.linkModel<number[]>('any')).is<ModelLink<number[]>>(true);
ss.linkModel('any', (value) => typeOf(value).is<unknown>(true));
typeOf(ss.rpc('any.thing', 1, 2)).is<Promise<unknown>>(true);
typeOf(rpc<string>('any.thing')).is<IPromise<string>>(true);
typeOf($scope.linkModel<number>('any', (scope) => scope.$id, 'n').value).is<number | undefined>(true);
// @ts-expect-error: a name is still a string
ss.linkModel(7);
