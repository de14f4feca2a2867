import type { ILocationService, IScope } from 'angular';
import type { Auth } from 'ss-angular/angular';

export class Login {
  static $inject = ['$scope', '$location', 'auth'];

  user = '';
  password = '';
  error = '';

  constructor(
    $scope: IScope,
    $location: ILocationService,
    private readonly auth: Auth,
  ) {
    // Watched, so that a login in another tab leaves this page too.
    $scope.$watch('authenticated', (user) => user && $location.path($scope.redirectPath ?? '/').replace());
  }

  submit(): void {
    this.auth
      .login(this.user, this.password)
      .catch(
        (error: 'Invalid' | Error) =>
          (this.error = error === 'Invalid' ? 'Wrong user or password.' : error.message),
      );
  }
}
