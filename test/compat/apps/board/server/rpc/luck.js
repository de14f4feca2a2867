// Without the session middleware, after which a throw would end SocketStream's process.
exports.actions = function () {
  return {
    fail: function () {
      throw new Error('No luck');
    }
  };
};
