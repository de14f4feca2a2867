import type { IScope } from 'angular';
import { connect, RpcError, type PushClient } from 'ss-angular/push-model/client';
import type { Nickname } from './shell';

export interface PushScope extends IScope {
  /** Calls a method of the page's push model, and shows what goes wrong as `error`. */
  call(method: string, ...params: unknown[]): void;
  /** Calls a method with the draft as its last param. The draft comes back if the call fails. */
  submit(method: string, ...params: unknown[]): void;
  draft: { text: string };
  error?: string;
}

/** Connects to a push model for as long as the scope lives. With a nickname, each connection joins first. */
export function connectScope($scope: PushScope, path: string, nickname?: Nickname): PushClient {
  const join = ({ call }: PushClient) =>
    nickname &&
    call('join', nickname.value).catch((error: unknown) => {
      if (error instanceof RpcError) $scope.$apply(() => nickname.set('', error.message));
    });
  const client = connect(path, { onConnect: join });
  $scope.$on('$destroy', () => client.close());

  async function call(method: string, params: unknown[], undo?: () => void): Promise<void> {
    $scope.error = undefined;
    try {
      await client.call(method, ...params);
    } catch (error) {
      undo?.();
      $scope.$apply(() => ($scope.error = (error as Error).message));
    }
  }

  const draft = ($scope.draft = { text: '' });
  $scope.call = (method, ...params) => call(method, params);
  $scope.submit = (method, ...params) => {
    const { text } = draft;
    draft.text = '';
    if (text) void call(method, [...params, text], () => (draft.text ||= text));
  };
  return client;
}
