import type { ILocationProvider, route } from 'angular';
import type { AuthProvider } from 'ss-angular/angular';

routes.$inject = ['$routeProvider', '$locationProvider', 'authProvider'];

export function routes(
  $routeProvider: route.IRouteProvider,
  $locationProvider: ILocationProvider,
  authProvider: AuthProvider,
): void {
  $locationProvider.html5Mode(true);
  authProvider.authServiceModule('app').loginPath('/login');
  $routeProvider
    .when('/login', { templateUrl: 'login.html', controller: 'Login' })
    .when('/', { templateUrl: 'tour.html', controller: 'Tour' })
    .when('/orders', { templateUrl: 'orders.html', controller: 'Orders', reloadOnSearch: false })
    .when('/chat', { templateUrl: 'chat.html' })
    .when('/todos', { templateUrl: 'todos.html', controller: 'Todos' })
    .when('/messenger', { templateUrl: 'messenger.html' })
    .otherwise('/');
}
