import type { ILocationService, IScope } from 'angular';
import type { Auth } from 'ss-angular/angular';

/** The name that this tab goes by in the chat and the messenger. */
export interface Nickname {
  value: string;
  /** Why the last one was refused. */
  refusal?: string;
  set(value: string, refusal?: string): void;
}

interface ShellScope extends IScope {
  pages: { path: string; title: string; icon: string }[];
  nickname: Nickname;
  /** Whether a deploy has left this page behind. */
  outdated?: boolean;
  reload(): void;
  isAt(path: string): boolean;
  signOut(): void;
}

ShellController.$inject = ['$scope', '$location', 'auth'];

export function ShellController($scope: ShellScope, $location: ILocationService, auth: Auth): void {
  $scope.pages = [
    { path: '/', title: 'Tour', icon: '#compass' },
    { path: '/orders', title: 'Orders', icon: '#box' },
    { path: '/chat', title: 'Chat', icon: '#bubble' },
    { path: '/todos', title: 'To-do', icon: '#tick' },
    { path: '/messenger', title: 'Messenger', icon: '#plane' },
  ];
  $scope.nickname = {
    value: sessionStorage.getItem('nickname') ?? '',
    set(value, refusal) {
      Object.assign(this, { value, refusal });
      sessionStorage.setItem('nickname', value);
    },
  };
  // Denied until the login, and then live by itself.
  $scope.linkModel('online');
  $scope.$on('ss-outdated', () => ($scope.outdated = true));
  $scope.reload = () => location.reload();
  $scope.isAt = (path) => $location.path() === path;
  $scope.signOut = () => auth.logout();
}
