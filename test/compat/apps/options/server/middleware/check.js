exports.fail = function () {
  return function (req, res, next) {
    next(new Error('No'));
  };
};
