import type { ScopeLink } from 'ss-angular/angular';
import type { Todo } from '../../../server/push/todos';
import { connectScope, type PushScope } from './push';

interface TodosScope extends PushScope {
  todos: Todo[];
  link: ScopeLink;
  left(): number;
}

TodosController.$inject = ['$scope'];

export function TodosController($scope: TodosScope): void {
  const list = connectScope($scope, '/push/todos');
  $scope.todos = [];
  $scope.link = $scope.attachLink(list.subscribe('/todos'), 'todos');
  $scope.left = () => $scope.todos.filter((todo) => !todo.done).length;
}
