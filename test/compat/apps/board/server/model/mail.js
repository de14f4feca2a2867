exports.share = 'user';
exports.poll = function (where, context) {
  return { text: 'Mail for ' + context.userId };
};
