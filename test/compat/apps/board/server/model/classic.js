var boards = require('../boards');

exports.make = function (des, chan) {
  des.use('session');
  des.use('user.required');
  return {
    poll: function (where) {
      var title = boards.rows(where.board)[500].title;
      chan({ hash: title.length, text: title + ' for ' + des.session.userId });
    }
  };
};
