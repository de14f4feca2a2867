exports.required = function () {
  return function (req, res, next) {
    if (req.session.userId) next();
    else res(false);
  };
};
