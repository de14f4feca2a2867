import angular from 'angular';
import 'angular-route';
import 'ssAngular';
import type { AuthProvider } from 'ss-angular/angular';
import { Board } from './board';
import { Login } from './login';

angular.module('app', ['ngRoute', 'ssAngular']).config([
  '$locationProvider',
  '$routeProvider',
  'authProvider',
  ($location: angular.ILocationProvider, $route: angular.route.IRouteProvider, auth: AuthProvider) => {
    $location.html5Mode(true);
    auth.loginPath('/login');
    $route
      .when('/', { templateUrl: 'notes.html', controller: Board, controllerAs: 'board' })
      .when('/login', { templateUrl: 'login.html', controller: Login, controllerAs: 'login' })
      .otherwise('/');
  },
]);
