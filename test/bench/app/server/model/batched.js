const database = require('../../database');

exports.pollMany = (wheres) => database.rows(wheres.map(({ id }) => id));
