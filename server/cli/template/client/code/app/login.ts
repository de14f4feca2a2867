import type { ILocationService, IScope } from 'angular';
import type { Auth } from 'ss-angular/angular';

export class Login {
  static $inject = ['$scope', '$location', 'auth'];

  user = '';
  password = '';
  error = '';

  constructor(
    private readonly $scope: IScope,
    private readonly $location: ILocationService,
    private readonly auth: Auth,
  ) {}

  submit(): void {
    this.auth.login(this.user, this.password).then(
      () => this.$location.path(this.$scope.redirectPath ?? '/'),
      (error: 'Invalid' | Error) =>
        (this.error = error === 'Invalid' ? 'Wrong user or password.' : error.message),
    );
  }
}
