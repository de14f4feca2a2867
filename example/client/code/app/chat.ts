import type { ScopeLink } from 'ss-angular/angular';
import { connectScope, type PushScope } from './push';
import type { Nickname } from './shell';

interface ChatScope extends PushScope {
  nickname: Nickname;
  link: ScopeLink;
}

ChatController.$inject = ['$scope'];

export function ChatController($scope: ChatScope): void {
  const chat = connectScope($scope, '/push/chat', $scope.nickname);
  $scope.link = $scope.attachLink(chat.subscribe('/lines'), 'lines');
}
