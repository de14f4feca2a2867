// Everything here injects by argument name.
angular
  .module('board', ['ssAngular', 'ngRoute'])
  .config(function (authProvider, $routeProvider, $locationProvider) {
    authProvider.loginPath('/login').publicPaths([/^\/boards\//]);
    $routeProvider
      .when('/login', { controller: 'Login', templateUrl: 'login.html' })
      .when('/boards/:board', { controller: 'Board', templateUrl: 'board.html' })
      .when('/private/:board', { controller: 'Board', templateUrl: 'board.html' });
    $locationProvider.html5Mode(true);
  })
  .controller('Login', function ($scope, $location, auth) {
    $scope.submit = function () {
      auth.login($scope.user, $scope.password).then(
        function () {
          $location.path($scope.redirectPath);
        },
        function (reason) {
          $scope.refusal = reason;
        }
      );
    };
  })
  .controller('Board', function ($scope, $routeParams, model, pubsub, rpc, auth) {
    var board = $routeParams.board;
    $scope.link = $scope.linkModel('cards', { board: board });
    $scope.linkModel('classic', { board: board });
    $scope.linkModel('mail');

    $scope.news = [];
    $scope.$on('ss-' + board, function () {
      $scope.news.push([].slice.call(arguments, 1).join(' '));
    });

    $scope.logout = auth.logout;
    $scope.announce = function () {
      $scope.status = rpc('app.announce', board);
    };
    $scope.rename = function () {
      rpc('app.rename', board, 'Mine').then(function (answer) {
        $scope.status = answer + ': ' + $scope.cards[500].title;
      });
    };
    $scope.call = function (action) {
      rpc(action).then(null, function (error) {
        $scope.status = error.code;
      });
    };
  });
