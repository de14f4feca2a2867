// The order, for a link that has a session, middleware and a channel of its own.
const database = require('../../database');

exports.share = 'none';
exports.poll = ({ id }) => database.rows([id])[0];
