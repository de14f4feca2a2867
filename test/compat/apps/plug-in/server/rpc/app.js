var socketstream = require('socketstream');

exports.actions = function (req, res, ss) {
  req.use('session');
  return {
    login: function (user) {
      req.session.setUserId(user, function () {
        res(socketstream.api === ss);
      });
    },
    tell: function (event, text) {
      ss.publish.user(req.session.userId, event, text);
      res();
    }
  };
};
