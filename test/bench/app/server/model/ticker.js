const database = require('../../database');

exports.poll = () => database.next('all viewers');
