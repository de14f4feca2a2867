exports.actions = function (req, res, ss) {
  req.use('session');
  if (req.params[0] === 'use') req.use(req.params[1]);
  return {
    echo: function () {
      res.apply(null, req.params);
    },
    _private: function () {
      res('ran');
    },
    request: function (name) {
      res(req[name]);
    },
    signIn: function (id) {
      req.session.setUserId(id, function () {
        res(req.session.userId === undefined ? 'out' : req.session.userId);
      });
    },
    publish: function (how, to) {
      if (how === 'channel') req.session.channel.subscribe(to);
      if (how === 'all') ss.publish.all('news', 1);
      else ss.publish[how](how === 'socketId' ? req.socketId : to, 'news', 1);
    }
  };
};
