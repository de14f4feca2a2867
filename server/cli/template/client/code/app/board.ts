import type { IScope } from 'angular';
import type { Auth, Rpc } from 'ss-angular/angular';

export class Board {
  static $inject = ['$scope', 'rpc', 'auth'];

  text = '';
  error = '';
  onlyMine = false;
  readonly notes;

  constructor(
    $scope: IScope,
    private readonly rpc: Rpc,
    private readonly auth: Auth,
  ) {
    // A function as the where is watched, so the link follows the checkbox.
    this.notes = $scope.linkModel('notes', () =>
      this.onlyMine ? { author: `${$scope.authenticated}` } : {},
    );
  }

  add(): void {
    this.error = '';
    this.rpc('notes.add', this.text).then(
      (added) => (added ? (this.text = '') : (this.error = 'The note was refused.')),
      (error: Error) => (this.error = error.message),
    );
  }

  signOut(): void {
    this.auth.logout();
  }
}
