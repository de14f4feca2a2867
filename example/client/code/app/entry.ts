import angular from 'angular';
import 'angular-route';
import 'ssAngular';
import { ChatController } from './chat';
import { followEnd } from './follow-end';
import { LoginController } from './login';
import { MessengerController } from './messenger';
import { OrdersController } from './orders';
import { routes } from './routes';
import { ShellController } from './shell';
import { size } from './size';
import { TodosController } from './todos';
import { TourController } from './tour';

angular
  .module('example', ['ngRoute', 'ssAngular'])
  .config(routes)
  .controller('Shell', ShellController)
  .controller('Login', LoginController)
  .controller('Tour', TourController)
  .controller('Orders', OrdersController)
  .controller('Chat', ChatController)
  .controller('Todos', TodosController)
  .controller('Messenger', MessengerController)
  .directive('followEnd', followEnd)
  .filter('size', () => size);

angular.element(() => angular.bootstrap(document, ['example'], { strictDi: true }));
