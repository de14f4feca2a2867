const postgres = require('../../postgres');

exports.poll = ({ id }) => postgres.stock(id);
