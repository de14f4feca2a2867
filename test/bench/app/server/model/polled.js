// The orders, at the app's pollFreq.
const database = require('../../database');

exports.poll = () => database.table;
