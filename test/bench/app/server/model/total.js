const connection = require('../../connection');

exports.poll = ({ id }) => connection.db.prepare('SELECT total FROM totals WHERE id = ?').all(id)[0]?.total;
