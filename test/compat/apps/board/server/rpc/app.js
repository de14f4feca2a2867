var boards = require('../boards');

exports.actions = function (req, res, ss) {
  req.use('session');
  return {
    authenticate: function (user, password) {
      if (password === 'pass') req.session.setUserId(user);
      res(password === 'pass');
    },
    authenticated: function () {
      res(Boolean(req.session.userId));
    },
    logout: function () {
      req.session.setUserId(null);
      res(true);
    },
    rename: function (board, title) {
      boards.rows(board)[500].title = title;
      ss.model.refresh('cards', { board: board }).then(function () {
        res('Renamed', title);
      });
    },
    announce: function (board) {
      ss.publish.all('ss-' + board, 'Hello', 2);
      res('Announced');
    },
    whisper: function (board) {
      ss.publish.socketId(req.socketId, 'ss-' + board, 'Psst');
      ss.publish.all('ss-' + board, 'null');
      res();
    },
    hang: function () {}
  };
};
