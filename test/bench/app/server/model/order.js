const database = require('../../database');

exports.poll = ({ id }) => database.rows([id])[0];
