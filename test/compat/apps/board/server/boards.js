var rows = {};

/** How often each board has been polled. */
exports.polls = {};

exports.rows = function (board) {
  rows[board] =
    rows[board] ||
    Array.from({ length: 1000 }, function (_, id) {
      return { id: id, title: 'Card ' + id };
    });
  return rows[board];
};
