import type { IScope } from 'angular';
import type { Rpc, ScopeLink } from 'ss-angular/angular';
import type { Reading } from '../../../server/streams';

interface TourScope extends IScope {
  link: ScopeLink;
  readings: Reading[];
  streaming: boolean;
  status: unknown;
  toggle(): void;
  heightOf(reading: Reading): string;
}

TourController.$inject = ['$scope', 'rpc'];

export function TourController($scope: TourScope, rpc: Rpc): void {
  $scope.link = $scope.linkModel('example', { id: 1234 }, 'modelData');

  $scope.toggle = () => {
    $scope.streaming = !$scope.streaming;
    // The answer takes the place of the promise.
    $scope.status = $scope.streaming ? rpc('example.on') : rpc('example.off');
  };

  $scope.readings = [];
  $scope.$on('ss-example', (event, reading: Reading) => {
    $scope.readings = [...$scope.readings.slice(-31), reading];
    if (reading.last) $scope.toggle();
  });
  $scope.heightOf = ({ lag }) => `${(100 * lag) / Math.max(1, ...$scope.readings.map((each) => each.lag))}%`;

  $scope.$on('$destroy', () => $scope.streaming && rpc('example.off'));
}
