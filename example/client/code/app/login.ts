import type { ILocationService, IScope } from 'angular';
import type { Auth } from 'ss-angular/angular';

interface LoginScope extends IScope {
  user: string;
  password: string;
  error?: string;
  submit(): void;
}

LoginController.$inject = ['$scope', '$location', 'auth'];

export function LoginController($scope: LoginScope, $location: ILocationService, auth: Auth): void {
  $scope.submit = () =>
    auth.login($scope.user, $scope.password).catch((reason: 'Invalid' | Error) => {
      $scope.error = reason === 'Invalid' ? 'That user and password do not match.' : reason.message;
    });

  // Watched, so that a login in another tab leaves this page too.
  $scope.$watch('authenticated', (user) => user && $location.path($scope.redirectPath ?? '/').replace());
}
